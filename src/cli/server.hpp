#pragma once

#include "cli/pipe_protocol.hpp"
#include "workflow/jobs/job.hpp"

namespace loeve::cli {

/// Answers the Python package's calls. It holds models by the keys that the package gives them.
class Server {
 public:
  explicit Server(Pipe& pipe) : pipe_(pipe) {}

  Message answer(const Message& request);

 private:
  Reading reading_in(const Message& request, const Options& options);
  Options options_in(const Message& request);
  Fit trained(const Message& request);
  Message trained_each(const Message& request);
  Message sampled_each(const Message& request);
  Message answered(const jobs::Job& job, const Message& request);
  /// A call to a model that has points or rows.
  Message answer_at(const Fit& fit, const Dataset& rows, const Json& header);
  /// One that has none.
  Message answer_of(const Fit& fit, const Json& header);
  Message keep(const Fit& fit, const Json& header);

  Pipe& pipe_;
  std::map<int64_t, Fit> fits_;
};

}  // namespace loeve::cli
