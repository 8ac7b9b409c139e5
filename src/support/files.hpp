// Reads files, and replaces them atomically.

#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace mimc {

/// The whole of a file. Throws InputError if it cannot be read or is longer than `limit` bytes.
std::string read_file(const std::filesystem::path& file, std::int64_t limit);

/// With its parents. Throws InputError.
void make_folder(const std::filesystem::path& folder);

enum class Durability { cached, on_disk };

/// Replaces `file` atomically: a reader, or a crash, sees the old content or the new.
/// On failure, throws and leaves the old content.
void replace_file(const std::filesystem::path& file, std::string_view content,
                  Durability durability = Durability::on_disk);

/// A read-only view of a file's bytes; empty if it cannot be opened.
class MappedFile {
 public:
  explicit MappedFile(const std::filesystem::path& file);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();
  [[nodiscard]] std::string_view bytes() const { return {static_cast<const char*>(data_), size_}; }

 private:
  void* data_ = nullptr;
  std::size_t size_ = 0;
};

/// A new private folder, removed with its content on destruction.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace mimc
