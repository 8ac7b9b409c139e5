// Encodings, letter case and numbers in text.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mimc {

/// Text as an editor saved it, in UTF-8 with LF line ends and no byte-order mark. UTF-16 and UTF-32
/// are recognised; other lines that are not UTF-8 are read as Windows-1252, and the first of them is
/// reported.
std::string decode_text(std::string_view bytes, int* first_guessed_line = nullptr);

/// Whether the bytes start as UTF-16 or UTF-32 text does.
bool is_wide_text(std::string_view bytes);

/// A form for comparing names: trimmed, in lower case, with accents composed.
std::string fold(std::string_view name);

/// A finite number, whose exponent may be marked by a D.
std::optional<double> fortran_number(std::string_view text);

/// "Did you mean 'x'? " if one of `valid` is close to `name`, else nothing.
std::string suggest(std::string_view name, const std::vector<std::string>& valid);

/// "a, b, c", or "none".
std::string listed(const std::vector<std::string>& names);

}  // namespace mimc
