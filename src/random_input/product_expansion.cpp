#include "random_input/expansion.hpp"

namespace mimc {
namespace {

class ProductExpansion final : public Expansion {
 public:
  explicit ProductExpansion(std::vector<std::unique_ptr<EigenAxis>> axes)
      : axes_(std::move(axes)), queue_(static_cast<int>(axes_.size()), eigenvalue(), eigenvalue()) {}

  Axis& axis(int number) override { return *axes_[number]; }

 private:
  ModeQueue::Weight eigenvalue() {
    return [this](const Mode& mode) {
      double product = 1;
      for (std::size_t a = 0; a < axes_.size(); ++a) product *= axes_[a]->eigenvalue(mode[a]);
      return product;
    };
  }

  std::optional<Term> next() override {
    const auto entry = queue_.next();
    if (!entry) return std::nullopt;
    return Term{entry->weight, {{entry->mode, std::sqrt(entry->weight)}}};
  }

  std::vector<std::unique_ptr<EigenAxis>> axes_;
  ModeQueue queue_;
};

}  // namespace

std::unique_ptr<Expansion> product_expansion(const Correlation& correlation, const Eigensolver& solver) {
  std::vector<std::unique_ptr<EigenAxis>> axes;
  for (const double length : correlation.lengths) {
    if (std::isinf(length)) {
      axes.push_back(constant_axis());
    } else if (correlation.matern.nu == 0.5) {
      axes.push_back(exponential_axis(length));
    } else {
      axes.push_back(nystrom_axis(correlation.matern, length, solver));
    }
  }
  return std::make_unique<ProductExpansion>(std::move(axes));
}

std::unique_ptr<Expansion> make_expansion(const Correlation& correlation, const Eigensolver& solver) {
  const auto varying =
      std::ranges::count_if(correlation.lengths, [](double length) { return !std::isinf(length); });
  const bool separates = correlation.is_product || std::isinf(correlation.matern.nu) || varying <= 1;
  const bool resolved =
      correlation.matern.nu == 0.5 || std::ranges::min(correlation.lengths) >= kShortestNystromLength;
  return separates && resolved ? product_expansion(correlation, solver) : spectral_expansion(correlation);
}

}  // namespace mimc
