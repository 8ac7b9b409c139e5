// Runs the estimator for a user: with clocks, signals, checkpoints and files.

#pragma once

#include <optional>

#include "estimator/estimator.hpp"
#include "io/checkpoint.hpp"
#include "io/output_folder.hpp"
#include "io/preview.hpp"
#include "io/record.hpp"
#include "support/machine.hpp"

namespace mimc {

/// What a driver estimates: a heat problem or a user's model.
struct Subject {
  Family& family;
  Sampler& sampler;
  std::string backend;
  int threads;
  std::uint64_t hash;  ///< of all that its samples depend on, besides meshes
  /// The hash of a mesh level, which makes the mesh if need be. Empty if it has no meshes.
  std::function<std::uint64_t(int level)> mesh_hash;
  Hierarchy hierarchy = Hierarchy::nested;
  /// What the report draws, given the finest index. Empty if there is nothing.
  std::function<Preview(const Index&)> preview{};
};

/// The part of a run that is not mathematics: clocks, progress, stopping, checkpoints and output files.
class Driver {
 public:
  /// Claims the output folder, and reads the checkpoint to resume from.
  Driver(const Options& options, const Communicator& comm);

  /// Throws Halt if the run was cancelled or its time is up. Not collective.
  void poll();
  void note(const std::string& text) const;

  /// That of the checkpoint to resume from, if there is one.
  [[nodiscard]] std::optional<Hierarchy> saved_hierarchy() const {
    return saved_ ? std::optional(saved_->identity.hierarchy) : std::nullopt;
  }

  /// Runs to the tolerance, or until it is stopped. `describe` completes the result and its record.
  Result run(const Subject& subject, const Method& method,
             const std::function<void(Result&, Record&)>& describe);

  /// The result of a run that was stopped before it had a subject.
  Result nothing_yet(const std::vector<std::string>& quantities, const Method& method);

 private:
  [[nodiscard]] std::optional<Status> reason_to_stop() const;
  /// Why the run was stopped, on whichever rank. Collective.
  Status reason_for_halt();
  State restore(const Subject& subject);
  void pause(const Subject& subject, const Family& family, State& state);
  void save(const Subject& subject, const State& state);
  void write_files(const Subject& subject, const Result& result, const Record& record);

  const Options& options_;
  const Communicator& comm_;
  Stopwatch clock_;
  std::optional<OutputFolder> folder_;  ///< on rank 0
  std::optional<Checkpoint> saved_;     ///< the one to resume from
  RunIdentity identity_;
  Status halted_ = Status::converged;  ///< until this rank has a reason to stop
  double earlier_seconds_ = 0;
  double next_save_ = 0;
  double least_excess_ = INFINITY;  ///< of the error, as a multiple of the tolerance
  double next_progress_ = 0;
};

/// mimc::run, over the ranks of a communicator.
Result run_problem(const ProblemSource& source, const Options& options, const Communicator& comm);

}  // namespace mimc
