#pragma once

#include <stdexcept>

namespace loeve {

/// A wrong call or bad input. The message names the cause and the way out.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Work ended early because `Monitor::stop_requested` said so.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

}  // namespace loeve
