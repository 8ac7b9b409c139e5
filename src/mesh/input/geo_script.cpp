#include "mesh/input/geo_script.hpp"

#include <algorithm>

#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

using Token = std::string_view;

bool is_one_of(Token token, std::initializer_list<Token> choices) {
  return std::ranges::find(choices, token) != choices.end();
}

bool is_string(Token token) {
  return token.size() > 1 && (token[0] == '"' || token[0] == '\'');
}

/// Words, strings with their quotes, and single signs. Some semicolons pad both ends.
std::vector<Token> tokens_of(std::string_view text) {
  const auto is_letter = [](char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; };
  std::vector<Token> tokens = {";"};
  for (std::size_t at = 0, end = 0; at < text.size(); at = end) {
    const auto past = [&](Token mark, std::size_t from) {
      return std::min(text.find(mark, from), text.size() - mark.size()) + mark.size();
    };
    const Token start = text.substr(at, 2);
    end = at + 1;
    if (start == "//" || start == "/*") {
      end = past(start == "//" ? "\n" : "*/", at + 2);
    } else if (std::isspace(static_cast<unsigned char>(text[at])) == 0) {
      if (is_string(start)) end = past(start.substr(0, 1), at + 1);
      while (is_letter(text[at]) && end < text.size() && is_letter(text[end])) ++end;
      tokens.push_back(text.substr(at, end - at));
    }
  }
  tokens.insert(tokens.end(), 3, ";");
  return tokens;
}

/// The position of the token that ends the expression at `first`.
std::size_t end_of(const std::vector<Token>& tokens, std::size_t first) {
  for (int depth = 0; tokens[first] != ";"; ++first) {
    if (is_one_of(tokens[first], {"(", "[", "{"})) ++depth;
    if (is_one_of(tokens[first], {")", "]", "}"}) && --depth < 0) break;
  }
  return first;
}

std::string spelling(const std::vector<Token>& tokens, std::size_t first, std::size_t end) {
  if (end == first + 1 && is_string(tokens[first]))
    return std::string(tokens[first].substr(1, tokens[first].size() - 2));
  std::string text;
  for (std::size_t k = first; k < end; ++k) text += tokens[k];
  return text;
}

/// Gmsh reads a merged file as a script unless it knows its ending or its first word.
bool is_data(const fs::path& file, std::string_view bytes) {
  return bytes.starts_with('$') ||
         is_one_of(fold(file.extension().string()),
                   {".step", ".stp",  ".iges", ".igs", ".brep", ".rle",  ".xao",  ".stl",  ".ply",
                    ".ply2", ".off",  ".wrl",  ".iv",  ".msh",  ".unv",  ".vtk",  ".med",  ".mmed",
                    ".rmed", ".mesh", ".bdf",  ".nas", ".p3d",  ".cgns", ".diff", ".geom", ".png",
                    ".jpg",  ".jpeg", ".pnm",  ".ppm", ".pgm",  ".pbm",  ".bmp",  ".gz"});
}

/// Gmsh reads neither wide text nor a byte-order mark, and drops a last line that does not end.
std::string readable(const std::string& bytes) {
  const bool is_plain =
      !is_wide_text(bytes) && !bytes.starts_with("\xef\xbb\xbf") && bytes.find('\n') != std::string::npos;
  return (is_plain ? bytes : decode_text(bytes)) + "\n";
}

}  // namespace

GeoScript::GeoScript(const fs::path& file, const std::string& text) {
  const std::string bytes = text.empty() ? read_file(file, limits::kMeshBytes) : text;
  main_ = (file.has_parent_path() ? fs::canonical(file.parent_path()) : fs::path("/")) / file.filename();
  add_script(main_, main_, readable(bytes));
  if (is_opaque_) add_scripts_nearby();
}

void GeoScript::add_file(const fs::path& path, const fs::path& real, bool is_included) {
  if (!files_.try_emplace(path.lexically_normal(), File{real, {}, {}}).second) return;
  std::error_code unreadable;
  const bool exists = fs::is_regular_file(real, unreadable);
  const MappedFile content(exists ? real : fs::path());
  if (exists && (is_included || !is_data(real, content.bytes())) && files_.size() < 10'000) {
    add_script(path.lexically_normal(), real, readable(std::string(content.bytes())));
  } else {
    hash_ = hash_of(hash_, exists, hash_bytes(content.bytes()));
  }
}

void GeoScript::add_script(const fs::path& path, const fs::path& real, std::string text) {
  hash_ = hash_of(hash_, text);
  File& file = files_[path] = {real, std::move(text), {}};
  const std::vector<Token> tokens = tokens_of(*file.script);
  const auto edit = [&](Edit::Kind kind, Token first, Token last, std::string target = {}) {
    const char* start = file.script->data();
    if (last.data() < start || last.data() >= start + file.script->size())
      return;  // the statement never ends
    file.edits.push_back({kind, static_cast<std::size_t>(first.data() - start),
                          static_cast<std::size_t>(last.data() + last.size() - start), std::move(target)});
  };
  const auto read = [&](std::size_t first, std::optional<bool> is_included) {
    const std::size_t end = end_of(tokens, first);
    const std::string name = *read_.insert(spelling(tokens, first, end)).first;
    if (end != first + 1 || !is_string(tokens[first])) {
      is_opaque_ = true;
      return;
    }
    if (name.starts_with('/'))
      edit(Edit::Kind::absolute_path, tokens[first].substr(1, 0), tokens[first].substr(1, 0));
    const fs::path found = real.parent_path() / name;
    if (is_included) return add_file(path.parent_path() / name, found, *is_included);
    files_.try_emplace((path.parent_path() / name).lexically_normal(), File{found, {}, {}});
    std::error_code unreadable;
    hash_ = hash_of(hash_, fs::exists(found, unreadable), hash_bytes(MappedFile(found).bytes()));
  };
  const auto write = [&](std::size_t from, std::size_t name, bool whole_statement) {
    const std::size_t end = end_of(tokens, name);
    const std::string target = *written_.insert(spelling(tokens, name, end)).first;
    edit(Edit::Kind::write, tokens[from], tokens[whole_statement ? end : end - 1], target);
  };
  for (std::size_t k = 1; k + 3 < tokens.size(); ++k) {
    const Token word = tokens[k];
    const bool is_command = tokens[k - 1] != "." && !is_one_of(tokens[k + 1], {".", "="});
    if (word == "FileName" && tokens[k + 1] == "=" && k > 2 && tokens[k - 2] == "]")
      read(k + 2, std::nullopt);
    is_opaque_ |= word == "CommandLine";
    if (!is_command) continue;
    if (is_one_of(word, {"Include", "Merge", "MergeWithBoundingBox"})) {
      read(k + 1, word == "Include");
    } else if (is_one_of(word, {"ShapeFromFile", "ListFromFile", "FileExists"})) {
      read(k + 2, std::nullopt);
    } else if (is_one_of(word, {"Save", "Print", "CreateDir", "DeleteFile", "RenameFile"})) {
      const std::size_t view_end = tokens[k + 1] == "View" ? end_of(tokens, k + 3) : k;
      write(k, tokens[view_end] == ";" ? view_end : view_end + 1, true);
    } else if (word == "Printf") {
      const std::size_t close = end_of(tokens, k + 2);
      if (tokens[close] != ";" && tokens[close + 1] == ">")
        write(close + 1, close + (tokens[close + 2] == ">" ? 3 : 2), false);
    } else if (word == "Exit") {
      edit(Edit::Kind::exit, word, tokens[end_of(tokens, k)]);
    }
    is_opaque_ |=
        is_one_of(word, {"System", "SystemCall", "NonBlockingSystemCall", "OnelabRun", "GetEnv", "Today"});
  }
}

/// Any of them could be what a computed name means.
void GeoScript::add_scripts_nearby() {
  std::error_code error;
  int left = main_.parent_path() == "/" ? 0 : 2000;
  for (fs::recursive_directory_iterator entry(main_.parent_path(),
                                              fs::directory_options::skip_permission_denied, error);
       !error && entry != fs::end(entry) && left-- > 0; entry.increment(error)) {
    if (entry->path().extension() == ".geo") add_file(entry->path(), entry->path(), true);
  }
}

std::string GeoScript::edited(const File& file, const fs::path& root, const std::string& on_exit) const {
  std::string text;
  std::size_t done = 0;
  for (const Edit& edit : file.edits) {
    if (edit.begin < done) continue;
    const std::string_view old = std::string_view(*file.script).substr(edit.begin, edit.end - edit.begin);
    text.append(*file.script, done, edit.begin - done);
    done = edit.end;
    if (edit.kind == Edit::Kind::absolute_path) {
      text += root.string();
    } else if (edit.kind == Edit::Kind::write && read_.contains(edit.target)) {  // it is read back
      text += std::string(old).insert(edit.target.starts_with('/') ? old.find('/') : 0,
                                      edit.target.starts_with('/') ? root.string() : "");
    } else {  // line numbers stay, for Gmsh's messages
      text +=
          (edit.kind == Edit::Kind::exit ? on_exit : "") + std::string(std::ranges::count(old, '\n'), '\n');
    }
  }
  return text.append(*file.script, done);
}

fs::path GeoScript::copy_to(const fs::path& root, const std::string& on_exit) const {
  std::set<fs::path> folders;
  for (const auto& [path, file] : files_) {
    const fs::path copy = root / path.relative_path();
    std::error_code skipped;  // then Gmsh names the file that it misses
    fs::create_directories(copy.parent_path(), skipped);
    for (fs::path folder = path; folder.has_relative_path();) folders.insert(folder = folder.parent_path());
    const auto names_it = [name = path.filename()](const std::string& target) {
      return fs::path(target).filename() == name;
    };
    if (file.script) {
      const std::string text = edited(file, root, on_exit);
      // A link still shows what a command that the script runs may write there.
      const bool is_same =
          is_opaque_ && text == std::string(MappedFile(file.real).bytes()) + "\n" && text.ends_with("\n\n");
      is_same&& std::ranges::none_of(written_, names_it) ? fs::create_symlink(file.real, copy, skipped)
                                                         : replace_file(copy, text, Durability::cached);
    } else if (std::ranges::any_of(written_, names_it)) {
      fs::copy_file(file.real, copy, skipped);
    } else {
      fs::create_symlink(file.real, copy, skipped);
    }
  }
  for (const fs::path& folder : is_opaque_ ? folders : std::set<fs::path>()) {
    std::error_code skipped;
    for (const auto& entry : fs::directory_iterator(folder, skipped)) {
      if (entry.path().extension() != ".opt")
        fs::create_symlink(entry.path(), root / entry.path().relative_path(), skipped);
    }
  }
  return root / main_.relative_path();
}

}  // namespace mimc
