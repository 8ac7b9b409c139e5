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

std::string report_html(const Result& result, const Record& record, int threads) {
  Json data = {{"result", Json::parse(result.json)}};
  if (record.source != nullptr && !result.indices.empty()) {
    try {
      data["figures"] = report_figures(result, record, threads);
    } catch (const std::runtime_error& error) {
      data["figures_error"] = error.what();  // the answer matters more than its pictures
    }
  }
  return page_of(data, "report.js");
}

std::string setup_html(Discretisation& problem, const std::string& name,
                       const std::vector<std::string>& notes) {
  return page_of({{"name", name},
                  {"notes", notes},
                  {"setup", setup_figures(problem)},
                  {"figures", input_figures(problem)}},
                 "setup.js");
}

}  // namespace mimc
