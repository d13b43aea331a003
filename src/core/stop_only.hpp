#pragma once

#include "loeve/core/monitor.hpp"

namespace loeve {

/// Passes on only the request to stop, for work whose messages would drown or repeat the caller's.
class StopOnly : public Monitor {
 public:
  explicit StopOnly(Monitor& outer) : outer_(outer) {}
  bool stop_requested() override { return outer_.stop_requested(); }

 private:
  Monitor& outer_;
};

}  // namespace loeve
