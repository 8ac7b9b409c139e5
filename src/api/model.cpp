#include "api/driver.hpp"
#include "model/callback_model.hpp"
#include "support/hash.hpp"

namespace mimc {

Result estimate(const Model& model, const Method& method, const Options& options) {
  std::optional<Driver> driver;  // it takes the folder, so it comes after the model's check
  CallbackModel family(model, [&] { driver->poll(); });
  std::uint64_t hash = hash_of(model.quantities);
  for (int d = 0; d < model.directions; ++d) {
    const bool exact = !model.levels.empty() && model.levels[d] == 1;
    hash = hash_of(hash, family.normals(d, 0), exact ? -1 : family.normals(d, 1));
  }
  return driver.emplace(options, Communicator::self())
      .run({family, family, "model", 1, hash, {}}, method,
           [](Result& /*result*/, Record& record) { record.hardware = "the caller's model"; });
}

}  // namespace mimc
