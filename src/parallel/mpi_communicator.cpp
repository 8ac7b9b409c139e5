// MPI's default error handler ends the whole job with a message, so no status needs checking.
#include <mpi.h>

#include <cstdint>

#include "parallel/world.hpp"

namespace mimc {
namespace {

class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank_);
    MPI_Comm_size(machine, &local_size_);
    MPI_Comm_free(&machine);
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int local_rank() const override { return local_rank_; }
  [[nodiscard]] int local_size() const override { return local_size_; }

  void broadcast(std::string& bytes) const override {
    constexpr std::uint64_t kPiece = 1 << 30;  // MPI counts are ints
    std::uint64_t length = bytes.size();
    MPI_Bcast(&length, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
    bytes.resize(length);
    for (std::uint64_t sent = 0; sent < length; sent += kPiece) {
      MPI_Bcast(bytes.data() + sent, static_cast<int>(std::min(kPiece, length - sent)), MPI_BYTE, 0,
                MPI_COMM_WORLD);
    }
  }

  [[nodiscard]] std::vector<std::string> gather(std::string bytes) const override {
    const auto length = static_cast<std::int64_t>(bytes.size());
    std::vector<std::int64_t> lengths(size_);
    MPI_Allgather(&length, 1, MPI_INT64_T, lengths.data(), 1, MPI_INT64_T, MPI_COMM_WORLD);
    std::vector<int> counts;
    std::vector<int> starts;
    std::int64_t total = 0;
    for (const std::int64_t count : lengths) {
      starts.push_back(static_cast<int>(total));
      counts.push_back(static_cast<int>(count));
      total += count;
    }
    if (total > INT32_MAX)
      throw std::runtime_error(
          "the sums of one slice are over 2 GB. Put field quantities on a coarser mesh.");
    std::string all(total, '\0');
    MPI_Allgatherv(bytes.data(), counts[rank_], MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                   MPI_COMM_WORLD);
    std::vector<std::string> by_rank(size_);
    for (int r = 0; r < size_; ++r) by_rank[r] = all.substr(starts[r], counts[r]);
    return by_rank;
  }

  void leave(int exit_status, bool failed) const override {
    if (failed) MPI_Abort(MPI_COMM_WORLD, exit_status);
    MPI_Finalize();
  }

 private:
  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
  int local_size_ = 1;
};

}  // namespace
}  // namespace mimc

const mimc::Communicator* mimc_mpi_world() {
  static const mimc::MpiCommunicator comm;
  return &comm;
}
