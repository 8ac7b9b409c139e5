#include "fem/readout.hpp"

#include <cmath>

namespace mimc {

void ReadoutBuilder::add(const Row& row) {
  add_extreme({row}, 1);
}

void ReadoutBuilder::add_extreme(const std::vector<Row>& rows, double sign) {
  const auto part = static_cast<std::size_t>(std::ceil(std::sqrt(rows.size())));
  for (std::size_t r = 0; r < rows.size(); ++r) {
    for (const auto& [column, weight] : rows[r]) first_.rows.add(column, sign * weight);
    first_.rows.end_row();
    if ((r + 1) % part != 0 && r + 1 < rows.size()) continue;
    second_.rows.add(first_.outputs(), 1);
    second_.rows.end_row();
    first_.end_output(1);
  }
  second_.end_output(sign);
}

std::vector<Maxima> ReadoutBuilder::finish(int outputs) {
  bool is_identity = second_.outputs() == outputs && std::ssize(first_.rows.column) == outputs;
  for (int c = 0; is_identity && c < outputs; ++c)
    is_identity = first_.rows.column[c] == c && second_.sign[c] == 1;
  return is_identity ? std::vector<Maxima>() : std::vector{std::move(first_), std::move(second_)};
}

}  // namespace mimc
