#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <utility>

#include "api/driver.hpp"
#include "cli/commands.hpp"
#include "support/names.hpp"

namespace mimc::cli {
namespace {

/// The mean to the second digit of its error.
std::string with_error(double mean, double error) {
  if (std::isnan(mean)) return "unknown";
  if (std::isinf(error)) return fmt::format("{:.4g} ± ?", mean);
  const double digits = std::floor(std::log10(std::abs(mean))) - std::floor(std::log10(error)) + 2;
  if (!(digits < 12)) return fmt::format("{:.12g} ± {:.2g}", mean, error);
  std::string shown = fmt::format("{:#.{}g}", mean, static_cast<int>(std::max(digits, 2.0)));
  if (shown.ends_with('.')) shown.pop_back();
  return fmt::format("{} ± {:.2g}", shown, error);
}

std::string time_left(double seconds) {
  if (seconds == 0) return "";
  if (seconds < 100) return fmt::format("  about {:.0f} s left", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("  about {:.0f} min left", seconds / 60);
  return seconds < 2e5 ? fmt::format("  about {:.0f} h left", seconds / 3600) : "  days left";
}

/// One line that redraws itself on a terminal; elsewhere, a plain line every few seconds.
class ProgressDisplay {
 public:
  ProgressDisplay() = default;
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { clear(); }

  void show(const Progress& progress) {
    if (!live_ && progress.seconds < next_line_) return;
    next_line_ = progress.seconds + std::max(2.0, progress.seconds / 10);
    const std::string line =
        fmt::format("{:6.1f} s  {} = {}  (goal {:.2g})  levels {}  {} samples{}", progress.seconds,
                    progress.quantity, with_error(progress.mean, progress.rmse), progress.tolerance,
                    fmt::join(progress.finest, ","), progress.samples, time_left(progress.seconds_left));
    if (!live_) return fmt::print(stderr, "{}\n", line);
    winsize window{};
    const int width =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col : 80;
    fmt::print(stderr, "\r{:.{}}\033[K", line, width - 1);
    drawn_ = true;
  }

  void clear() {
    if (std::exchange(drawn_, false)) std::fputs("\r\033[K", stderr);
  }

 private:
  bool live_ = isatty(STDERR_FILENO) != 0;
  bool drawn_ = false;
  double next_line_ = 1;
};

void print_summary(const Result& result, const Options& options) {
  for (const Quantity& quantity : result.quantities) {
    if (quantity.nodes.empty()) {
      fmt::print("{} = {}\n", quantity.name, with_error(quantity.mean, quantity.rmse));
    } else {
      const auto [low, high] = std::ranges::minmax(quantity.nodes, {}, &Estimate::mean);
      fmt::print("{} = {:.6g} to {:.6g} on {} nodes; at the least certain one, {}\n", quantity.name, low.mean,
                 high.mean, quantity.nodes.size(), with_error(quantity.mean, quantity.rmse));
    }
    if (std::isnan(quantity.mean)) continue;
    fmt::print("  bias {:.2g}, standard error {:.2g}, tolerance {:.3g}; its own standard deviation is {}\n",
               quantity.bias, quantity.standard_error, quantity.tolerance,
               with_error(quantity.std, quantity.std_rmse));
  }
  for (const StatisticEstimate& statistic : result.statistics) {
    fmt::print("{} = {}\n", statistic.name, with_error(statistic.value, statistic.rmse));
    if (!std::isnan(statistic.value))
      fmt::print("  bias {:.2g}, standard error {:.2g}, tolerance {:.3g}\n", statistic.bias,
                 statistic.standard_error, statistic.tolerance);
  }
  std::int64_t samples = 0;
  Indices indices;
  for (const IndexReport& report : result.indices) {
    samples += report.samples;
    indices.insert(report.index);
  }
  fmt::print("{} after {:.2f} s ({:.2f} s sampling)", name_of(result.status), result.total_seconds,
             result.sampling_seconds);
  if (samples > 0)
    fmt::print(": {} samples of {} terms, up to levels {}", samples, result.indices.size(),
               fmt::join(bounding_corner(indices), ","));
  fmt::print("\n");
  if (!options.out.empty() && result.backend != "none")
    fmt::print("report: {}\n", (options.out / "report.html").string());
}

}  // namespace

int run(const Arguments& arguments, const Communicator& comm) {
  ProgressDisplay display;
  Options options = arguments.options;
  options.on_progress = [&](const Progress& progress) { display.show(progress); };
  options.on_note = [&](const std::string& note) {
    display.clear();
    fmt::print(stderr, "{}\n", note);
  };
  const Result result = run_problem(comm.from_root([&] { return arguments.source(); }), options, comm);
  display.clear();
  if (comm.rank() == 0) {
    arguments.json ? fmt::print("{}", result.json) : print_summary(result, options);
    std::fflush(stdout);
    for (const std::string& message : result.messages) fmt::print(stderr, "note: {}\n", message);
  }
  return result.status == Status::converged ? kDone : kStoppedShort;
}

}  // namespace mimc::cli
