// Gmsh would do, but it gives a boundary the name of a region that has the same number.
#include "mesh/input/unv_reader.hpp"

#include <map>
#include <unordered_map>

#include "mesh/input/element_list.hpp"
#include "mesh/input/msh_cursor.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

/// Gmsh's type for a descriptor, and Gmsh's number for each of the nodes unless they agree.
std::pair<int, std::vector<int>> unv_type(int descriptor, int nodes) {
  if (descriptor < 40)
    return nodes == 3 ? std::pair(8, std::vector{0, 2, 1}) : std::pair(1, std::vector<int>());
  static const std::map<int, std::pair<int, std::vector<int>>> types = {
      {1, {2, {}}},
      {2, {9, {0, 3, 1, 4, 2, 5}}},
      {4, {3, {}}},
      {5, {16, {0, 4, 1, 5, 2, 6, 3, 7}}},
      {111, {4, {}}},
      {112, {6, {}}},
      {115, {5, {}}},
      {312, {7, {}}},
      {118, {11, {0, 4, 1, 5, 2, 6, 7, 9, 8, 3}}},
      {113, {18, {0, 6, 1, 9, 2, 7, 8, 10, 11, 3, 12, 4, 14, 5, 13}}},
      {116, {17, {0, 8, 1, 11, 2, 13, 3, 9, 10, 12, 14, 15, 4, 16, 5, 18, 6, 19, 7, 17}}}};
  const auto found =
      types.find(descriptor < 100 ? descriptor % 10 : descriptor);  // the tens give a plane element's use
  return found == types.end() ? std::pair(0, std::vector<int>()) : found->second;
}

class UnvReader {
 public:
  UnvReader(std::string_view text, const std::string& name) : in_(text, name) { in_.section = "UNV"; }

  RawMesh read() {
    while (!in_.at_end()) {
      if (in_.word() != "-1") in_.reject("a data set should begin here, with -1. Save the file again.");
      const int set = in_.integer();
      if (set == 2411) {
        for (int label = in_.integer(); label != -1; label = in_.integer()) read_node(label);
      } else if (set == 2412) {
        for (int label = in_.integer(); label != -1; label = in_.integer()) read_element(label);
      } else if (set == 2435 || set == 2452 || set == 2467 || set == 2477) {
        while (in_.integer() != -1) read_group();
      } else {
        while (fold(in_.until("\n")) != "-1") check_interrupt();
      }
    }
    return list_.raw_mesh();
  }

 private:
  void skip(int words) {
    for (int k = 0; k < words; ++k) in_.word();
  }

  void read_node(int label) {
    check_interrupt_at(label);
    skip(3);
    node_of_[label] = static_cast<int>(list_.nodes.size());
    for (double& coordinate : list_.nodes.emplace_back()) {
      const auto value = fortran_number(in_.word());
      if (!value) in_.reject(fmt::format("node {} is not at a finite place. Save the file again.", label));
      coordinate = *value;
    }
  }

  void read_element(int label) {
    check_interrupt_at(label);
    const int descriptor = in_.integer();
    skip(3);
    const int count = in_.integer();
    const auto [number, order] = unv_type(descriptor, count);
    const auto type = element_type(number);
    if (count == 1) return skip(1);
    if (!type || type->nodes != count)
      in_.reject(fmt::format("elements of type {} are not read. Export only the solid or plane elements.",
                             descriptor));
    skip(descriptor < 40 ? 3 : 0);  // a beam's section
    element_of_[label] = static_cast<int>(list_.elements.size());
    auto& nodes = list_.elements.emplace_back(ElementList::Element{*type, std::vector<int>(count)}).nodes;
    for (int i = 0; i < count; ++i) {
      const auto node = node_of_.find(in_.integer());
      if (node == node_of_.end())
        in_.reject(fmt::format("element {} uses a node that is not defined. Save the file again.", label));
      nodes[order.empty() ? i : order[i]] = node->second;
    }
  }

  void read_group() {
    constexpr int kElement = 8;
    skip(6);
    const int count = in_.integer();
    in_.at_end();
    std::string name(in_.until("\n"));
    name.erase(name.find_last_not_of(' ') + 1);
    for (int k = 0; k < count; ++k, skip(2)) {
      const bool is_element = in_.integer() == kElement;
      if (const auto found = element_of_.find(in_.integer()); is_element && found != element_of_.end())
        list_.add_to_group(name, found->second);
    }
  }

  MshCursor in_;
  ElementList list_;
  std::unordered_map<int, int> node_of_, element_of_;
};

}  // namespace

RawMesh read_unv(std::string_view bytes, const std::string& name) {
  return UnvReader(decode_text(bytes) + "\n", name).read();
}

}  // namespace mimc
