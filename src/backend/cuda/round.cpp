#include "backend/cuda/round.hpp"

namespace mimc::cuda {
namespace {

constexpr std::int64_t kMostColumns = 1 << 24;  // of a batch, so that they can be counted in an int

/// The part of a run that is in one batch.
struct Piece {
  const TermRun* run;
  const Reduce* totals;
  std::int64_t offset;
  int samples;  ///< padded; those past the run's end are solved, and then ignored
};

void queue_batch(Device& device, Region scratch, std::span<const Piece> pieces, std::span<const double> shift,
                 StageSeconds* profile) {
  std::vector<Portion> portions;
  for (const Piece& piece : pieces)
    portions.push_back({&piece.run->program, piece.run->blocks[0].first + piece.offset, piece.samples});
  DeviceBatch batch(device, scratch, portions);

  const double* shift_on_device = batch.lists().upload(shift);
  for (std::size_t p = 0; const auto& [run, totals, offset, samples] : pieces) {
    const Term& term = run->term();
    std::vector<Difference::Evaluation> evaluations;
    for (const auto [data, stride] : batch.results(p++)) evaluations.push_back({data, stride});
    const double* sample_weights = run->has_weight ? evaluations.back().values : nullptr;
    if (run->has_weight) evaluations.pop_back();
    batch.add_difference({batch.lists().upload(evaluations), batch.lists().upload(term.derived),
                          term.alignments.empty() ? nullptr : batch.lists().upload(term.alignments),
                          batch.lists().upload(term.weights), shift_on_device, sample_weights,
                          static_cast<int>(shift.size() - term.derived.size()),
                          static_cast<int>(term.evaluations.size()), term.outputs,
                          static_cast<int>(shift.size()), samples, totals->y + offset,
                          totals->squares + offset, totals->stride});
  }
  batch.launch_all(profile);
}

/// Fills each batch to the end of the scratch.
void queue_batches(Device& device, Region scratch, std::span<const TermRun> runs,
                   std::span<const Reduce> totals, std::span<const double> shift, StageSeconds* profile) {
  std::vector<Piece> pieces;
  std::size_t bytes = 0;
  std::int64_t columns = 0;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    const std::size_t per_sample = runs[r].needs.scratch_bytes;
    const auto evaluations = runs[r].term().variants() * std::ssize(runs[r].term().evaluations);
    for (std::int64_t offset = 0; offset < runs[r].samples;) {
      const auto room = std::min<std::int64_t>((scratch.left() - bytes) / per_sample,
                                               (kMostColumns - columns) / evaluations);
      const std::int64_t samples =
          std::min(padded(runs[r].samples - offset), room - room % kSamplesPerSector);
      if (samples == 0) {
        if (pieces.empty()) throw OutOfDeviceMemory("its smallest batch does not fit");
        queue_batch(device, scratch, std::exchange(pieces, {}), shift, profile);
        bytes = columns = 0;
        continue;
      }
      pieces.push_back({&runs[r], &totals[r], offset, static_cast<int>(samples)});
      offset += samples;
      bytes += samples * per_sample;
      columns += samples * evaluations;
    }
  }
  queue_batch(device, scratch, pieces, shift, profile);
}

}  // namespace

TermRun::TermRun(ProgramSource& source, std::span<const Block> own, std::span<BlockSums> results,
                 std::size_t components)
    : blocks(own),
      sums(results),
      samples(own.back().first + own.back().count - own[0].first),
      rows(term().outputs * static_cast<std::int64_t>(components)),
      program(source.program(term())),
      has_weight(check_results(program, term(), components)),
      needs(program, DeviceBatch::bytes_per_sample(program)) {}

std::size_t TermRun::reserved_bytes() const {
  return 2 * sizeof(double) * rows * padded(samples) +
         in_whole_sectors(sizeof(Moments) * rows * blocks.size());
}

void sample_round(Device& device, std::span<const TermRun> runs, std::span<const double> shift,
                  StageSeconds* profile) {
  const Stopwatch watch;
  Region scratch = device.resident.scratch();
  std::size_t moment_count = 0;
  for (const TermRun& run : runs) moment_count += run.rows * run.blocks.size();
  auto* const all_moments = scratch.take<Moments>(moment_count);
  std::vector<Reduce> totals;
  Moments* out = all_moments;
  for (const TermRun& run : runs) {
    const std::int64_t stride = padded(run.samples);
    totals.push_back({nullptr, static_cast<int>(run.blocks.size()), static_cast<int>(run.rows),
                      scratch.take<double>(run.rows * stride), scratch.take<double>(run.rows * stride),
                      stride, std::exchange(out, out + run.rows * run.blocks.size())});
  }
  queue_batches(device, scratch, runs, totals, shift, profile);

  const Stopwatch reducing;
  Region lists = device.resident.lists();
  TaskList<Reduce> reductions;
  double work = 0;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    std::vector<Reduce::Range> ranges;
    for (const Block& block : runs[r].blocks)
      ranges.push_back({block.first, static_cast<int>(block.first - runs[r].blocks[0].first), block.count});
    totals[r].blocks = lists.upload(ranges);
    reductions.add(totals[r]);
    work += runs[r].program.work() * static_cast<double>(runs[r].samples);
  }
  const Tasks<Reduce> tasks = reductions.upload(lists);
  launch(device.bus.stream(), tasks);
  std::vector<Moments> moments(moment_count);
  device.bus.download(moments.data(), all_moments, moment_count * sizeof(Moments));
  if (profile != nullptr) (*profile)[static_cast<int>(Stage::reduce)] += reducing.seconds();

  // Terms run together, so their time is shared out by their work.
  const double seconds_per_work = watch.seconds() / std::max(work, 1.0);
  auto next = moments.begin();
  for (const TermRun& run : runs) {
    for (std::size_t b = 0; b < run.blocks.size(); ++b, next += run.rows)
      run.sums[b] = {{next, next + run.rows},
                     seconds_per_work * run.program.work() * run.blocks[b].count,
                     Processor::gpu};
  }
}

}  // namespace mimc::cuda
