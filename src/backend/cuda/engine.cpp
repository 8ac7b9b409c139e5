#include "backend/cuda/engine.hpp"

#include "backend/cuda/round.hpp"
#include "sampling/reduction.hpp"
#include "support/assert.hpp"

namespace mimc::cuda {
namespace {

constexpr std::int64_t kValuesPerRun = 1 << 20;  // differences that wait to be reduced
constexpr std::size_t kMostRunsPerRound = 256;   // so that their lists of tasks fit

/// Some columns, with the last repeated to fill a sector.
Batch padded_columns(const Batch& batch, int begin, int count) {
  Batch part(batch.rows(), static_cast<int>(padded(count)));
  for (std::size_t row = 0; row < batch.rows(); ++row) {
    for (int n = 0; n < part.samples; ++n) part(row, n) = batch(row, begin + std::min(n, count - 1));
  }
  return part;
}

class DeviceEngine final : public Engine {
 public:
  DeviceEngine(ProgramSource& source, int number, std::string description, double rate)
      : source_(source),
        number_(number),
        description_(std::move(description)),
        rate_(rate),
        device_(number) {}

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
      TermRun run(source_, rest.first(length), std::span(sums).subspan(done, length), shift.size());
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

  /// Takes as many samples at a time as fit.
  Batch run(const Program& program, const Batch& input, std::int64_t first) override {
    MIMC_ASSERT(input.has_rows(program.input_rows()));
    MIMC_CHECKED(cudaSetDevice, number_);
    const Needs needs(program, DeviceBatch::bytes_per_sample(program));
    device_.resident.load(needs, 0);
    const std::size_t room = device_.resident.scratch().left() / needs.scratch_bytes;
    Batch output(program.result_rows(), input.samples);
    for (int begin = 0, count = 0; begin < input.samples; begin += count) {
      count = static_cast<int>(std::min<std::size_t>(input.samples - begin, room - room % kSamplesPerSector));
      const Batch part = padded_columns(input, begin, count);
      const Portion portion{&program, first + begin, part.samples, &part};
      DeviceBatch batch(device_, device_.resident.scratch(), {&portion, 1});
      batch.launch_all(nullptr);
      for (int r = 0, row = 0; r < std::ssize(program.results()); row += program.results()[r++].rows)
        fetch(batch.results(0)[r], program.results()[r].rows, count, output, row, begin);
    }
    return output;
  }

 private:
  /// Copies rows x count values to `output`, from a row and a column of that on.
  void fetch(const DeviceRows& from, int rows, int count, Batch& output, int first_row, int first_column) {
    if (rows == 0) return;
    Batch wide(rows, from.stride);
    device_.bus.download(wide.values.data(), from.data,
                         (wide.values.size() - from.stride + count) * sizeof(double));
    for (int row = 0; row < rows; ++row)
      std::copy_n(&wide(row, 0), count, &output(first_row + row, first_column));
  }

  ProgramSource& source_;
  int number_;
  std::string description_;
  double rate_;
  Device device_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(ProgramSource& source, int device, std::string description, double rate) {
  MIMC_CHECKED(cudaSetDevice, device);
  return std::make_unique<DeviceEngine>(source, device, std::move(description), rate);
}

}  // namespace mimc::cuda
