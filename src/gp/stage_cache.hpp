#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include "core/communicator.hpp"
#include "core/numerics/tensors.hpp"
#include "loeve/monitor.hpp"
#include "loeve/options.hpp"

namespace loeve {

/// What makes training resumable. Training is a fixed sequence of optimisations, and each keeps its
/// state here under a name. A resumed run replays the sequence and finds that work done.
/// Every random draw follows from the seed and the stage, so the seed is the generator's state.
class StageCache {
 public:
  using Entries = std::map<std::string, std::vector<Tensor>>;
  using Clock = std::chrono::steady_clock;

  /// One that keeps nothing.
  StageCache() = default;
  StageCache(Entries entries, double seconds, std::function<void(const Entries&)> save)
      : entries_(std::move(entries)), interval_(seconds), save_(std::move(save)) {}

  std::optional<std::vector<Tensor>> find(const std::string& stage);
  /// Saves everything too, if a checkpoint is due.
  void record(const std::string& stage, std::vector<Tensor> state);
  void save();
  /// A cache of its own for the stages whose names have a prefix. Saving it saves them here.
  StageCache part(const std::string& prefix);
  /// Gives every rank what any of them has loaded or recorded since the last call.
  void pool(Communicator& ranks);
  bool is_kept() const { return save_ != nullptr; }
  /// Whether a stage that last recorded at `last` should do so again.
  bool is_due(Clock::time_point last) const { return save_ && Clock::now() - last >= interval_; }

 private:
  std::mutex mutex_;
  Entries entries_;
  std::set<std::string> pooled_;  ///< The stages that every rank has as they stand here.
  std::chrono::duration<double> interval_{0};
  Clock::time_point saved_ = Clock::now();
  std::function<void(const Entries&)> save_;
};

/// Whether two losses differ by no more than another build or machine would make them.
inline bool is_same_loss(double a, double b) {
  return std::abs(a - b) <= 1e-9 * (1 + std::abs(a));
}

/// What every stage of training is handed.
struct Context {
  const Options& options;
  Monitor& monitor;
  StageCache& stages;
  Communicator& ranks = Communicator::alone();

  /// `for_each_in_parallel` for tasks that keep their work in the stage cache. Each rank does its
  /// share, and then replays the others'.
  void share_out(size_t count, const std::function<void(size_t)>& task) const;
};

}  // namespace loeve
