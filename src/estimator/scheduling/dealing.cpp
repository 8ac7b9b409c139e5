#include "estimator/scheduling/dealing.hpp"

#include <bit>
#include <queue>

#include "estimator/tuning.hpp"

namespace mimc {
namespace {

constexpr double kBlockWork = 8e6;
constexpr int kLargestBlock = 1024;
constexpr double kSliceSeconds = 0.5;
constexpr double kSliceBytes = 64 << 20;
constexpr std::int64_t kFarthestAhead = 64;  // times the target

class Dealer {
 public:
  Dealer(std::span<const Backlog> backlogs, int ranks) : backlogs_(backlogs), load_(ranks) {
    for (const Backlog& backlog : backlogs) next_.push_back(backlog.taken);
  }

  /// The dearest terms come first, so that the cheap ones fill the gaps that they leave.
  void add_due(const SliceSize& size) {
    std::vector<std::size_t> order(backlogs_.size());
    std::iota(order.begin(), order.end(), 0);
    if (load_.size() > 1)
      std::ranges::stable_sort(order, std::greater(), [&](std::size_t b) { return backlogs_[b].work; });
    double work = 0;
    double bytes = 0;
    for (const std::size_t b : order) {
      while (next_[b] < backlogs_[b].target) {
        if ((work >= size.work || bytes >= kSliceBytes) && std::ssize(dealt) >= size.least_blocks) return;
        work += work_of(add(b));
        bytes += backlogs_[b].bytes;
      }
    }
  }

  /// A term's blocks go out in runs, which a GPU can batch, the heaviest first.
  void share_out() {
    const auto ranks = std::ssize(load_);
    std::vector<std::pair<double, std::span<Dealt>>> runs;
    for (auto begin = dealt.begin(), end = begin; begin != dealt.end(); begin = end) {
      while (end != dealt.end() && end->backlog == begin->backlog) ++end;
      for (int r = 0; r < ranks; ++r) {
        auto& [work, run] = runs.emplace_back(
            0, std::span(begin + (end - begin) * r / ranks, begin + (end - begin) * (r + 1) / ranks));
        for (const Dealt& one : run) work += work_of(one);
      }
    }
    std::ranges::stable_sort(runs, std::greater(), [](const auto& run) { return run.first; });
    for (const auto& [work, run] : runs) {
      const int rank = lightest();
      load_[rank] += work;
      for (Dealt& one : run) one.rank = rank;
    }
  }

  /// Adds what fits beside the busiest rank's load: first the blocks that are the fewest doublings away.
  void fill(double spare_bytes) {
    const double most = std::ranges::max(load_);
    const auto urgency = [&](std::size_t b) {
      const auto doublings = std::bit_width(static_cast<std::uint64_t>(next_[b] / backlogs_[b].target));
      return std::tuple(-static_cast<int>(doublings), backlogs_[b].work, b);
    };
    std::priority_queue<std::tuple<int, double, std::size_t>> queue;
    for (std::size_t b = 0; b < backlogs_.size(); ++b) queue.push(urgency(b));
    while (!queue.empty()) {
      const std::size_t b = std::get<2>(queue.top());
      queue.pop();
      const Backlog& backlog = backlogs_[b];
      const int rank = lightest();
      const int size = block_size(backlog.work);
      const bool is_known = next_[b] < backlog.target || next_[b] % size == 0;  // where its block will end
      if (!is_known || next_[b] >= kFarthestAhead * backlog.target || backlog.bytes > spare_bytes ||
          load_[rank] + size * backlog.work > most * (1 + 1e-9))
        continue;
      load_[rank] += work_of(add(b));
      dealt.back().rank = rank;
      spare_bytes -= backlog.bytes;
      queue.push(urgency(b));
    }
  }

  std::vector<Dealt> dealt;

 private:
  const Dealt& add(std::size_t b) {
    const Backlog& backlog = backlogs_[b];
    const int size = block_size(backlog.work);
    const std::int64_t first = next_[b];
    next_[b] += size - first % size;
    if (first < backlog.target) next_[b] = std::min(next_[b], backlog.target);
    return dealt.emplace_back(Dealt{{backlog.term, first, static_cast<int>(next_[b] - first)}, b});
  }
  [[nodiscard]] double work_of(const Dealt& one) const {
    return one.block.count * backlogs_[one.backlog].work;
  }
  [[nodiscard]] int lightest() const {
    return static_cast<int>(std::ranges::min_element(load_) - load_.begin());
  }

  std::span<const Backlog> backlogs_;
  std::vector<std::int64_t> next_;  ///< per backlog: the first sample that is not dealt
  std::vector<double> load_;        ///< per rank
};

}  // namespace

int block_size(double work) {
  int size = kLeastSamples;
  while (size < kLargestBlock && 2 * size * work <= kBlockWork) size *= 2;
  return size;
}

SliceSize::SliceSize(double rate, int threads) : work(kSliceSeconds * rate), least_blocks(4 * threads) {}

void SliceSize::adjust(double done, double seconds) {
  if (done >= work || seconds > kSliceSeconds) work = done * std::min(kSliceSeconds / seconds, 8.0);
}

std::vector<Dealt> deal(std::span<const Backlog> backlogs, const SliceSize& size, int ranks) {
  Dealer dealer(backlogs, ranks);
  dealer.add_due(size);
  if (ranks == 1 || dealer.dealt.empty()) return std::move(dealer.dealt);
  dealer.share_out();
  double spare_bytes = kSliceBytes;
  for (const Backlog& backlog : backlogs) {
    const auto ahead = static_cast<double>(std::max<std::int64_t>(backlog.taken - backlog.target, 0));
    spare_bytes -= backlog.bytes * ahead / block_size(backlog.work);
  }
  dealer.fill(spare_bytes);
  std::ranges::stable_sort(dealer.dealt, {}, &Dealt::backlog);
  return std::move(dealer.dealt);
}

}  // namespace mimc
