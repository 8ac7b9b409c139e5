#include "support/cache.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <vector>

#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/text.hpp"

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

/// "kind-key.vN" from any release, or what a killed writer left of one.
bool is_entry(const std::string& name) {
  constexpr std::size_t kKeyDigits = 16;
  const std::size_t end = name.find(".v");
  return end != std::string::npos && end > kKeyDigits && name[end - kKeyDigits - 1] == '-' &&
         name.find_first_not_of("0123456789abcdef", end - kKeyDigits) == end && name[end + 2] >= '0' &&
         name[end + 2] <= '9';
}

double size_limit() {
  constexpr double kDefaultGigabytes = 10;
  const char* given = std::getenv("MIMC_CACHE_GB");
  const std::optional<double> gigabytes =
      given == nullptr || *given == 0 ? kDefaultGigabytes : fortran_number(given);
  if (!gigabytes || *gigabytes < 0)
    refuse("MIMC_CACHE_GB is '{}'. Give a number of gigabytes, such as 2.5.", given);
  return 1e9 * *gigabytes;
}

/// Listing the folder takes time, so a process does that at its first store, and then after each tenth of the
/// limit.
void make_room(double bytes, double limit) {
  static std::atomic<double> room = 0;
  if ((room -= bytes) >= 0) return;
  room = limit / 10;
  shrink_to(0.9 * limit - bytes);
}

}  // namespace

Contents shrink_to(double bytes) {
  Contents contents{folder(), 0, 0, size_limit()};
  std::vector<std::tuple<fs::file_time_type, double, fs::path>> entries;
  std::error_code error;  // another run may remove an entry at any time
  for (fs::directory_iterator file(contents.folder, error); file != fs::directory_iterator();
       file.increment(error)) {
    if (!is_entry(file->path().filename())) continue;
    const auto size = static_cast<double>(file->file_size(error));
    if (!error) entries.emplace_back(file->last_write_time(error), size, file->path());
  }
  std::ranges::sort(entries, std::greater());
  for (double newer = 0; const auto& [used, size, path] : entries) {
    if ((newer += size) > bytes && (fs::remove(path, error) || !error)) continue;
    ++contents.entries;
    contents.bytes += size;
  }
  return contents;
}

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
  std::error_code ignored;
  fs::last_write_time(entry(kind, key), fs::file_time_type::clock::now(), ignored);
  return true;
}

void store(const Kind& kind, std::uint64_t key, std::string bytes) {
  const double limit = size_limit();
  if (folder().empty() || static_cast<double>(bytes.size()) > limit / 2) return;
  make_room(static_cast<double>(bytes.size()), limit);
  bytes += to_bytes(hash_bytes(bytes, key));
  try {
    fs::create_directories(folder());
    replace_file(entry(kind, key), bytes, Durability::cached);
  } catch (const std::runtime_error&) {
    return;  // the next run builds it again
  }
}

}  // namespace mimc::cache
