#include "io/checkpoint.hpp"

#include <bit>
#include <charconv>

#include "support/fail.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

constexpr std::string_view kMagic = "mimc checkpoint ";
constexpr int kFormat = 3;
static_assert(std::endian::native == std::endian::little);

/// Format 1 has no hierarchy and no corrections.
struct Format1 : Checkpoint {
  void members(auto&& visit) {
    identity.hierarchy = Hierarchy::format1;
    visit(identity.problem, identity.method, identity.seed, identity.meshes);
    state.members_of_format1(visit);
  }
};

/// Format 2 has no widened normals.
struct Format2 : Checkpoint {
  void members(auto&& visit) {
    visit(identity);
    state.members_of_format2(visit);
  }
};

}  // namespace

std::string encode_checkpoint(const RunIdentity& identity, const State& state) {
  std::string bytes = fmt::format("{}{}\n", kMagic, kFormat) + to_bytes(identity) + to_bytes(state);
  return bytes += to_bytes(hash_bytes(bytes));
}

Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name) {
  int format = 0;
  if (bytes.starts_with(kMagic))
    std::from_chars(bytes.data() + kMagic.size(), bytes.data() + bytes.size(), format);
  if (format > kFormat) {
    refuse("{}: it has format {}, and this release reads up to {}. Resume it with a newer mimc.", name,
           format, kFormat);
  }
  const std::string_view body = bytes.substr(0, bytes.size() - sizeof(std::uint64_t));
  if (format < 1 || from_bytes<std::uint64_t>(bytes.substr(body.size())) != hash_bytes(body)) {
    refuse("{}: it is damaged. Restore it from a copy, or start again in another folder or with --overwrite.",
           name);
  }
  const std::string_view members = body.substr(body.find('\n') + 1);
  if (format == 1) return from_bytes<Format1>(members);
  return format == 2 ? from_bytes<Format2>(members) : from_bytes<Checkpoint>(members);
}

std::uint64_t method_hash(const Method& method) {
  return hash_of(method.index_set, method.weights, method.sampling, method.stop, method.cost);
}

}  // namespace mimc
