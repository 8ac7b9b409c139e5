#include "problem/source.hpp"

#include "mimc/embedded.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace fs = std::filesystem;

ProblemSource source_from_file(const fs::path& file) {
  if (const auto extension = fold(file.extension().string()); extension == ".geo" || extension == ".msh") {
    refuse("{}: this is a geometry or a mesh. Give a problem file that names it; 'mimc init' writes one.",
           file.string());
  }
  ProblemSource source;
  source.name = file.string();
  source.text = decode_text(read_file(file, limits::kProblemBytes), &source.guessed_line);
  source.folder = fs::absolute(file).parent_path();
  return source;
}

ProblemSource source_from_example(const std::string& name) {
  const ExampleFile file = example_files(name).front();
  ProblemSource source;
  source.name = fmt::format("{} (built in)", file.name);
  source.text = file.content;
  source.folder = fs::current_path();
  source.built_in = true;
  return source;
}

std::vector<std::string> example_names() {
  std::vector<std::string> all;
  for (const auto& [name, content] : embedded::kExamples) {
    if (name.ends_with(".toml")) all.push_back(fs::path(name).stem());
  }
  return all;
}

std::string_view example_file(const std::string& name) {
  for (const auto& [file, content] : embedded::kExamples) {
    if (file == name) return content;
  }
  return {};
}

std::vector<ExampleFile> example_files(const std::string& name) {
  std::vector<ExampleFile> files;
  for (const char* extension : {".toml", ".csv", ".geo"}) {
    for (const auto& [file, content] : embedded::kExamples) {
      if (file == fold(name) + extension) files.push_back({file, content});
    }
  }
  if (files.empty()) {
    refuse("there is no example '{}'. {}The examples are: {}.", name, suggest(name, example_names()),
           listed(example_names()));
  }
  return files;
}

}  // namespace mimc
