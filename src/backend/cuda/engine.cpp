#include "backend/cuda/engine.hpp"

#include "backend/cuda/round.hpp"
#include "sampling/reduction.hpp"

namespace mimc::cuda {
namespace {

constexpr std::int64_t kValuesPerRun = 1 << 20;  // differences that wait to be reduced
constexpr std::size_t kMostRunsPerRound = 256;   // so that their lists of tasks fit

class DeviceEngine final : public Engine {
 public:
  DeviceEngine(Discretisation& problem, int number, std::string description, double rate)
      : problem_(problem),
        number_(number),
        description_(std::move(description)),
        rate_(rate),
        device_(problem, number) {}

  [[nodiscard]] std::string name() const override { return "cuda"; }
  [[nodiscard]] std::string description() const override { return description_; }
  [[nodiscard]] double assumed_rate() const override { return rate_; }

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override {
    MIMC_CHECKED(cudaSetDevice, number_);
    std::vector<BlockSums> sums(blocks.size());
    std::vector<TermRun> round;
    std::size_t most_scratch = 0;
    std::size_t reserved = 0;
    for (std::size_t done = 0; done < blocks.size();) {
      const auto rest = blocks.subspan(done);
      const std::size_t length =
          run_length(rest, kValuesPerRun / (rest[0].term->outputs * std::ssize(shift)));
      TermRun run(problem_, rest.first(length), std::span(sums).subspan(done, length));
      done += length;
      // The others need their smallest batch too, after this one's tables have come.
      Needs needs = run.needs;
      needs.scratch_bytes = std::max(needs.scratch_bytes, most_scratch);
      if (round.empty() || round.size() == kMostRunsPerRound ||
          !device_.resident.load_beside(needs, reserved + run.reserved_bytes())) {
        if (!round.empty()) sample_round(device_, std::exchange(round, {}), shift, profile);
        device_.resident.load(needs = run.needs, run.reserved_bytes());
        reserved = 0;
      }
      most_scratch = needs.scratch_bytes;
      reserved += run.reserved_bytes();
      round.push_back(std::move(run));
    }
    if (!round.empty()) sample_round(device_, round, shift, profile);
    return sums;
  }

  Batch normals(const NormalLayout& inputs, std::int64_t first, int count) override {
    const Needs needs{{}, {}, true, sizeof(double) * (inputs.rows() + 1)};
    return by_batches(needs, Batch(0, count), inputs.rows(),
                      [&](DeviceBatch& batch, int offset, int samples, std::span<const double> /*in*/) {
                        return batch.draw(inputs, first + offset, samples, false).normals;
                      });
  }

  Batch coefficients(const Recipe::Pass& pass, const Batch& normals) override {
    const std::size_t rows = pass.coefficients;
    Needs needs{
        {},
        {},
        false,
        sizeof(double) * (normals.rows() + rows) + DeviceBatch::composing_bytes(pass, device_.parameters)};
    needs.add(pass);
    return by_batches(needs, normals, rows,
                      [&](DeviceBatch& batch, int /*offset*/, int samples, std::span<const double> in) {
                        auto* out = batch.scratch().take<double>(rows * samples);
                        DeviceBatch::Drawn drawn{batch.scratch().upload(in), nullptr};
                        for (const Recipe::Solve& solve : pass.solves) {
                          for (const int row : solve.parameters.rows) {
                            const auto values = in.subspan(static_cast<std::size_t>(row) * samples, samples);
                            drawn.of_parameters[row].assign(values.begin(), values.end());
                          }
                        }
                        batch.compose(pass, std::span(pass.solves).first(1), drawn, samples, out, samples);
                        return out;
                      });
  }

  Batch solve(int level, const Batch& coefficients) override {
    return by_batches({{level}, {}, false, DeviceBatch::solving_bytes(problem_, level)}, coefficients,
                      problem_.components(),
                      [&](DeviceBatch& batch, int /*offset*/, int samples, std::span<const double> in) {
                        const auto arrays = batch.add_mesh(level, samples);
                        device_.bus.upload(arrays.coefficients, in.data(), in.size_bytes());
                        return arrays.components;
                      });
  }

 private:
  /// Calls fill(batch, first sample, samples, their input) on as many samples as fit, and gathers `rows` rows
  /// from the array that it returns. The last sample is repeated to fill a sector.
  template <class Fill>
  Batch by_batches(const Needs& needs, const Batch& in, std::size_t rows, const Fill& fill) {
    MIMC_CHECKED(cudaSetDevice, number_);
    device_.resident.load(needs, 0);
    const std::size_t room = device_.resident.scratch().left() / needs.scratch_bytes;
    Batch out(rows, in.samples);
    for (int first = 0, count = 0; first < in.samples; first += count) {
      count = static_cast<int>(std::min<std::size_t>(in.samples - first, room - room % kSamplesPerSector));
      Batch part(in.rows(), static_cast<int>(padded(count)));
      for (std::size_t row = 0; row < in.rows(); ++row) {
        for (int n = 0; n < part.samples; ++n) part(row, n) = in(row, first + std::min(n, count - 1));
      }
      DeviceBatch batch(device_, device_.resident.scratch());
      const double* result = fill(batch, first, part.samples, part.values);
      batch.launch_all(nullptr);
      part = Batch(rows, part.samples);
      device_.bus.download(part.values.data(), result, part.values.size() * sizeof(double));
      for (std::size_t row = 0; row < rows; ++row) std::copy_n(&part(row, 0), count, &out(row, first));
    }
    return out;
  }

  Discretisation& problem_;
  int number_;
  std::string description_;
  double rate_;
  Device device_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(Discretisation& problem, int device, std::string description,
                                    double rate) {
  MIMC_CHECKED(cudaSetDevice, device);
  return std::make_unique<DeviceEngine>(problem, device, std::move(description), rate);
}

}  // namespace mimc::cuda
