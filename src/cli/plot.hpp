#pragma once

#include "cli/commands.hpp"
#include "workflow/jobs/job.hpp"

namespace loeve::cli {

/// The figure of `--plot`: a panel for each of the first series, curves or channels that a command
/// answers for. Without the flag it does nothing.
class Plot {
 public:
  /// Gives the rows of the series, curve or channel of a name, or all the rows for none.
  using RowsOf = std::function<Dataset(const std::string& name)>;

  Plot(const Arguments& arguments, RowsOf rows_of);
  /// Throws for a name that is no SVG file's.
  static void check(const Arguments& arguments);

  /// The answers for one name may come in parts.
  void add(const std::string& name, const jobs::Answer& answer);
  void write(Console& console) const;

 private:
  void keep(const std::string& name, const jobs::Answer& part);

  const Arguments& arguments_;
  RowsOf rows_of_;
  std::vector<std::pair<std::string, jobs::Answer>> panels_;
  bool has_more_ = false;
};

/// For rows that were read, which must outlive it.
Plot::RowsOf rows_by_name(const Dataset& data);
Plot::RowsOf rows_by_name(const Fit& fit);

}  // namespace loeve::cli
