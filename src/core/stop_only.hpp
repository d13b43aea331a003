#pragma once

#include "core/text.hpp"
#include "loeve/monitor.hpp"

namespace loeve {

/// Passes on only the request to stop, for work whose messages would drown or repeat the caller's.
class StopOnly : public Monitor {
 public:
  explicit StopOnly(Monitor& outer) : outer_(outer) {}
  bool stop_requested() override { return outer_.stop_requested(); }

 private:
  Monitor& outer_;
};

/// Passes on warnings too, with a name in front.
class NamedMonitor : public StopOnly {
 public:
  NamedMonitor(Monitor& outer, const std::string& name)
      : StopOnly(outer), outer_(outer), name_(name) {}
  void warn(const std::string& message) override { outer_.warn(shown(name_) + ": " + message); }

 private:
  Monitor& outer_;
  const std::string& name_;
};

}  // namespace loeve
