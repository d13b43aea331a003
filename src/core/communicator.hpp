#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <utility>

namespace loeve {

/// The processes that share a job. This base class is a process on its own.
class Communicator {
 public:
  using Combine = std::function<std::string(const std::string& lower, const std::string& higher)>;

  virtual ~Communicator() = default;
  virtual size_t rank() const { return 0; }
  virtual size_t size() const { return 1; }
  /// Combines every rank's bytes in the order of the ranks, and gives all of them the result.
  /// Every rank must call it.
  virtual std::string reduce(std::string mine, const Combine& /*combine*/) { return mine; }
  /// Ends the other ranks after a failure here, since they may be waiting for this one.
  virtual void abort(int /*status*/) {}

  /// The one rank that writes.
  bool is_leader() const { return rank() == 0; }
  /// This rank's run of `count` items, as first and end.
  std::pair<size_t, size_t> share_of(size_t count) const {
    return {(count * rank() + size() - 1) / size(), (count * (rank() + 1) + size() - 1) / size()};
  }

  static Communicator& alone() {
    static Communicator ranks;
    return ranks;
  }
};

}  // namespace loeve
