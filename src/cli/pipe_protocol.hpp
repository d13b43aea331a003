#pragma once

#include <chrono>
#include <map>
#include <mutex>
#include <optional>
#include "core/json.hpp"
#include "loeve/monitor.hpp"

namespace loeve::cli {

/// A message between the Python package and `loeve serve`. On the pipe it is the header's length in
/// 8 little-endian bytes, the header as JSON, and then the blobs. The header's "blobs" lists their
/// names and lengths. An array is a blob of float64.
struct Message {
  Json header = Json::object();
  std::map<std::string, std::string> blobs;

  std::vector<double> array(const std::string& name) const;
  void set_array(const std::string& name, const std::vector<double>& values);
};

/// Standard input and output as a stream of messages. Warnings and progress go out on it too.
class Pipe : public Monitor {
 public:
  Pipe();

  /// Nothing once the other end has closed.
  static std::optional<Message> receive();
  void send(Message message);

  void warn(const std::string& message) override;
  void progress(const std::string& stage, int64_t done, int64_t total, double loss) override;

 private:
  std::mutex mutex_;

  int output_;
  std::chrono::steady_clock::time_point reported_;
};

}  // namespace loeve::cli
