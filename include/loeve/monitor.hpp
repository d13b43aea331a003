#pragma once

#include <cstdint>
#include <string>

namespace loeve {

/// Hears of warnings and progress, and can stop the work. Calls may come from any thread.
/// This base class is silent and never stops.
class Monitor {
 public:
  virtual ~Monitor() = default;
  virtual void warn(const std::string& /*message*/) {}
  /// `loss` is NaN for a stage that has none.
  virtual void progress(const std::string& /*stage*/, int64_t /*done*/, int64_t /*total*/,
                        double /*loss*/) {}
  virtual bool stop_requested() { return false; }

  static Monitor& silent() {
    static Monitor monitor;
    return monitor;
  }
};

}  // namespace loeve
