#include "cli/launch.hpp"

#include <cstdlib>
#include <string_view>

#include "core/fail.hpp"

#ifdef LOEVE_WITH_MPI
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#endif

namespace loeve::cli {
namespace {

bool was_launched_as_several() {
  const auto several = [](const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr && std::string_view(value) != "1";
  };
  return several("OMPI_COMM_WORLD_SIZE") || several("PMI_SIZE") ||
         (several("SLURM_STEP_NUM_TASKS") && std::getenv("PMIX_RANK") != nullptr);
}

#ifdef LOEVE_WITH_MPI
class MpiCommunicator : public Communicator {
 public:
  MpiCommunicator() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  ~MpiCommunicator() override { MPI_Finalize(); }
  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;

  size_t rank() const override { return static_cast<size_t>(rank_); }
  size_t size() const override { return static_cast<size_t>(size_); }
  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

  /// Up a binary tree to rank 0, and back down: no rank holds more than two parts at a time.
  std::string reduce(std::string mine, const Combine& combine) override {
    for (int step = 1; step < size_; step *= 2) {
      if (rank_ % (2 * step) != 0) {
        MPI_Send(mine.data(), length_of(mine), MPI_BYTE, rank_ - step, 0, MPI_COMM_WORLD);
        break;
      }
      if (rank_ + step < size_) mine = combine(mine, receive(rank_ + step));
    }
    int length = length_of(mine);
    MPI_Bcast(&length, 1, MPI_INT, 0, MPI_COMM_WORLD);
    mine.resize(static_cast<size_t>(length));
    MPI_Bcast(mine.data(), length, MPI_BYTE, 0, MPI_COMM_WORLD);
    return mine;
  }

 private:
  static int length_of(const std::string& bytes) {
    if (bytes.size() > INT32_MAX)
      fail("the ranks would exchange {} bytes, over the limit of 2 GB; use one process",
           bytes.size());
    return static_cast<int>(bytes.size());
  }

  static std::string receive(int source) {
    MPI_Status status;
    MPI_Probe(source, 0, MPI_COMM_WORLD, &status);
    int length = 0;
    MPI_Get_count(&status, MPI_BYTE, &length);
    std::string bytes(static_cast<size_t>(length), '\0');
    MPI_Recv(bytes.data(), length, MPI_BYTE, source, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return bytes;
  }

  int rank_ = 0;
  int size_ = 1;
};
#endif

}  // namespace

std::unique_ptr<Communicator> join_ranks() {
  if (!was_launched_as_several()) return std::make_unique<Communicator>();
#ifdef LOEVE_WITH_MPI
  return std::make_unique<MpiCommunicator>();
#else
  fail(
      "this loeve was built without MPI; run it without mpirun, or install libopenmpi-dev and "
      "build it again");
#endif
}

}  // namespace loeve::cli
