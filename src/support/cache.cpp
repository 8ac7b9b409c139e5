#include "support/cache.hpp"

#include <fmt/format.h>

#include <cstdlib>

#include "support/files.hpp"
#include "support/hash.hpp"

namespace mimc::cache {
namespace fs = std::filesystem;
namespace {

fs::path folder() {
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return fs::path(value == nullptr ? "" : value);
  };
  if (auto own = variable("MIMC_CACHE_DIR"); !own.empty()) return own;
  if (auto xdg = variable("XDG_CACHE_HOME"); xdg.is_absolute()) return xdg / "mimc";
  if (auto home = variable("HOME"); !home.empty()) return home / ".cache" / "mimc";
  return {};
}

fs::path entry(const Kind& kind, std::uint64_t key) {
  return folder() / fmt::format("{}-{:016x}.v{}", kind.name, key, kind.format);
}

}  // namespace

bool load(const Kind& kind, std::uint64_t key, const std::function<void(std::string_view)>& use) {
  if (folder().empty()) return false;
  const MappedFile file(entry(kind, key));
  if (file.bytes().size() < sizeof key) return false;
  const auto payload = file.bytes().substr(0, file.bytes().size() - sizeof key);
  if (from_bytes<std::uint64_t>(file.bytes().substr(payload.size())) != hash_bytes(payload, key))
    return false;
  try {
    use(payload);
  } catch (const archive::Mismatch&) {
    return false;
  }
  return true;
}

void store(const Kind& kind, std::uint64_t key, std::string bytes) {
  if (folder().empty()) return;
  bytes += to_bytes(hash_bytes(bytes, key));
  try {
    fs::create_directories(folder());
    replace_file(entry(kind, key), bytes, Durability::cached);
  } catch (const std::runtime_error&) {
    return;  // the next run builds it again
  }
}

}  // namespace mimc::cache
