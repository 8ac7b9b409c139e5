#include "io/report.hpp"

#include "io/report_figures.hpp"
#include "io/setup_figures.hpp"
#include "mimc/embedded.hpp"

namespace mimc {
namespace {

using Json = nlohmann::ordered_json;

std::string_view page_part(std::string_view name) {
  return std::ranges::find(embedded::kReport, name, &embedded::File::name)->content;
}

std::string page_of(const Json& data, const char* main_script) {
  std::string script = "const data = ";
  // With no '<' left, nothing from the user's files can close the script or open a tag.
  for (const char letter : data.dump(-1, ' ', true, Json::error_handler_t::replace)) {
    letter == '<' ? script += "\\u003c" : script += letter;
  }
  script += ";\n";
  for (const char* name : {"charts.js", "maps.js", "index_set.js", main_script}) script += page_part(name);
  std::string page(page_part("page.html"));
  constexpr std::string_view kMarker = "/* script */";
  return page.replace(page.find(kMarker), kMarker.size(), script);
}

}  // namespace

std::string report_html(const Result& result, const std::optional<Preview>& preview,
                        const std::string& why_none) {
  Json data = {{"result", Json::parse(result.json)}};
  if (preview) data["figures"] = report_figures(*preview, &result);
  if (!why_none.empty()) data["figures_error"] = why_none;
  return page_of(data, "report.js");
}

std::string setup_html(const Domain& domain, const Preview& preview, const std::string& name,
                       const std::vector<std::string>& notes) {
  return page_of({{"name", name},
                  {"notes", notes},
                  {"setup", setup_figures(domain)},
                  {"figures", report_figures(preview, nullptr)}},
                 "setup.js");
}

}  // namespace mimc
