// The CSV and VTU files.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "io/record.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

/// Quoted, and with a leading apostrophe where a spreadsheet would see a formula.
std::string csv_text(const std::string& text) {
  const auto first = text.find_first_not_of(' ');
  std::string cell =
      first != std::string::npos && std::string_view("=+-@\t\r\n").find(text[first]) != std::string::npos
          ? "\"'"
          : "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

template <class Values>
std::string data_array(const char* type, const std::string& attributes, const Values& values) {
  return fmt::format("<DataArray type=\"{}\" {} format=\"ascii\">\n{}\n</DataArray>\n", type, attributes,
                     fmt::join(values, " "));
}

}  // namespace

std::string indices_csv(const Result& result, const Record& record) {
  std::string csv;
  for (std::size_t d = 0; d < record.directions.size(); ++d) csv += fmt::format("level_{},", d);
  csv += "state,samples,mean,variance,cost,profit,quantity\n";
  for (const IndexReport& row : result.indices) {
    csv += fmt::format("{},{},{},{},{},{},{},{}\n", fmt::join(row.index, ","), row.state, row.samples,
                       row.mean, row.variance, row.cost, row.profit, csv_text(record.deciding));
  }
  return csv;
}

std::string field_vtu(const Quantity& field) {
  constexpr int kVtkTriangle = 5;
  constexpr int kVtkTetrahedron = 10;
  const std::size_t corners = field.dimension + 1;
  const std::size_t cells = field.cells.size() / corners;
  std::string vtu = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\">\n<UnstructuredGrid>\n"
      "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<PointData Scalars=\"mean\">\n",
      field.nodes.size(), cells);
  for (const auto& [name, member] :
       {std::pair("mean", &Estimate::mean), {"std", &Estimate::std}, {"rmse", &Estimate::rmse}}) {
    std::vector<double> values;
    values.reserve(field.nodes.size());
    for (const Estimate& node : field.nodes) values.push_back(node.*member);
    vtu += data_array("Float64", fmt::format("Name=\"{}\"", name), values);
  }
  std::vector<double> points(3 * field.nodes.size());
  for (std::size_t i = 0; i < field.points.size(); ++i)
    points[i / field.dimension * 3 + i % field.dimension] = field.points[i];
  std::vector<std::size_t> offsets(cells);
  for (std::size_t c = 0; c < cells; ++c) offsets[c] = (c + 1) * corners;
  vtu += "</PointData>\n<Points>\n" + data_array("Float64", "NumberOfComponents=\"3\"", points) +
         "</Points>\n<Cells>\n";
  vtu += data_array("Int32", "Name=\"connectivity\"", field.cells) +
         data_array("Int32", "Name=\"offsets\"", offsets);
  vtu += data_array("UInt8", "Name=\"types\"",
                    std::vector(cells, field.dimension == 2 ? kVtkTriangle : kVtkTetrahedron));
  return vtu + "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}

std::vector<std::string> vtu_names(const std::vector<Quantity>& quantities) {
  constexpr std::size_t kLongest = 100;
  std::vector<std::string> names;
  std::set<std::string> taken;
  for (const Quantity& quantity : quantities) {
    std::string stem = quantity.name.empty() || quantity.name.size() > kLongest ? "field" : quantity.name;
    for (char& letter : stem) {
      const auto byte = static_cast<unsigned char>(letter);
      if (byte < 0x80 && std::isalnum(byte) == 0) letter = '_';
    }
    while (!taken.insert(fold(stem)).second) stem += '_';
    names.push_back(quantity.nodes.empty() ? "" : stem + ".vtu");
  }
  return names;
}

}  // namespace mimc
