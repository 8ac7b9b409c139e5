// The libFuzzer target of scripts/fuzz. Any input may be refused; none may crash, or give a broken mesh.
#include <cstdlib>

#include "mesh/input/builder.hpp"
#include "mesh/input/msh_reader.hpp"
#include "mimc/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const mimc::Mesh mesh =
        mimc::build_mesh(mimc::read_msh({reinterpret_cast<const char*>(data), size}, "input"), "input");
    const auto within = [](const std::vector<int>& numbers, int count) {
      return std::all_of(numbers.begin(), numbers.end(),
                         [&](int number) { return number >= 0 && number < count; });
    };
    bool whole = mesh.cell_count() > 0 && within(mesh.cells, mesh.node_count()) &&
                 within(mesh.facets, mesh.node_count());
    for (const mimc::Group& group : mesh.groups) {
      whole &=
          within(group.items, group.dimension == mesh.dimension ? mesh.cell_count() : mesh.facet_count());
    }
    if (!whole) std::abort();
  } catch (const mimc::InputError&) {
    return 0;
  }
  return 0;
}
