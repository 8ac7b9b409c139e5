// What a report draws of a heat problem: a few plain samples on a coarse mesh, as data.

#pragma once

#include <map>

#include "fem/domain.hpp"
#include "mimc/method.hpp"

namespace mimc {

struct Preview {
  static constexpr std::size_t kMostDrawnCells = 300'000;

  /// Some eigenvalues of a field's covariance, each after its rank.
  struct Spectrum {
    std::string name;
    std::vector<std::pair<std::size_t, double>> points;
  };
  /// A field's law given its observations, per triangle of the mesh's Section. NaN where the field is not.
  struct Kriged {
    int field;
    std::vector<double> mean, deviation;
  };

  struct Adapted {
    int degree;
    std::vector<float> error_shares;  ///< per simplex
  };

  int level = 0;  ///< of the mesh that was sampled
  Index index;
  int samples = 0;
  std::vector<int> shown_levels;                         ///< whose meshes are drawn alone
  std::map<int, std::shared_ptr<const Domain>> domains;  ///< of those
  std::map<int, Adapted> adapted;                        ///< likewise, if they are
  std::vector<std::shared_ptr<const Domain>>
      field_domains;  ///< of each field quantity; the last is the preview's own
  std::vector<Spectrum> spectra;
  std::vector<std::vector<double>> fields;  ///< samples x cells: the logarithm of the random factor
  std::vector<Kriged> kriged;
  // Only after a run.
  std::vector<std::vector<double>> scalars;  ///< the first few quantities x samples
  std::vector<double> mean, deviation;       ///< of the temperature, by node
};

}  // namespace mimc
