#include "support/files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <random>

#include "support/fail.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

struct Descriptor {
  int number;
  explicit Descriptor(int opened) : number(opened) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number >= 0) close(number);
  }
};

bool write_all(int descriptor, std::string_view content) {
  while (!content.empty()) {
    const auto written = write(descriptor, content.data(), content.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) content.remove_prefix(written);
  }
  return true;
}

}  // namespace

std::string read_file(const fs::path& file, std::int64_t limit) {
  const auto unreadable = [&] {
    refuse("{}: cannot read it: {}. Check the path and its permissions.", file.string(),
           std::strerror(errno));
  };
  const auto check_size = [&](std::int64_t size) {
    if (size > limit) {
      refuse("{}: it is larger than the limit of {} MiB for such a file. Check that it is the right one.",
             file.string(), limit >> 20);
    }
  };
  const Descriptor in(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status {};
  if (in.number < 0 || fstat(in.number, &status) != 0) unreadable();
  check_size(status.st_size);
  std::string content;
  content.reserve(status.st_size);
  std::array<char, 1 << 16> buffer{};
  while (const auto count = read(in.number, buffer.data(), buffer.size())) {
    if (count < 0 && errno != EINTR) unreadable();
    if (count > 0) content.append(buffer.data(), count);
    check_size(std::ssize(content));  // a pipe has no size in advance
  }
  return content;
}

void make_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) refuse("{}: cannot make this folder: {}. Choose another.", folder.string(), error.message());
}

void replace_file(const fs::path& file, std::string_view content, Durability durability) {
  const std::string partial = fmt::format("{}.{:08x}.partial", file.string(), std::random_device()());
  const bool sync = durability == Durability::on_disk;
  const Descriptor out(open(partial.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (out.number < 0 || !write_all(out.number, content) || (sync && fsync(out.number) != 0) ||
      rename(partial.c_str(), file.c_str()) != 0) {
    const int cause = errno;
    unlink(partial.c_str());
    fail("{}: cannot write it: {}. What was there is unchanged. Free some space or choose another folder.",
         file.string(), std::strerror(cause));
  }
  if (sync) {
    const Descriptor folder(open(fs::absolute(file).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
    if (folder.number >= 0) fsync(folder.number);
  }
}

MappedFile::MappedFile(const fs::path& file) {
  const Descriptor in(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status {};
  if (in.number < 0 || fstat(in.number, &status) != 0 || status.st_size == 0) return;
  void* data = mmap(nullptr, status.st_size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, in.number, 0);
  if (data == MAP_FAILED) return;
  data_ = data;
  size_ = status.st_size;
}

MappedFile::~MappedFile() {
  if (data_ != nullptr) munmap(data_, size_);
}

TemporaryFolder::TemporaryFolder() {
  std::string name = fs::temp_directory_path() / "mimc-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    fail("cannot make {}: {}. Set TMPDIR to a folder you can write to.", name, std::strerror(errno));
  }
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace mimc
