#pragma once

#include <string>
#include <vector>

#include "cli/console.hpp"
#include "cli/sound_tracks.hpp"
#include "core/numerics/tensors.hpp"
#include "loeve/dataset.hpp"

namespace loeve::cli {

/// Writes rows of numbers as CSV, with the digits that read back as the same double; or, to a file
/// named *.npy, as a NumPy array without the points; or, to one named *.x3p or *.tif, the mean or
/// the first column as a height map; or, to one named *.wav, that column of each series, or each
/// path, as a channel.
class TableWriter {
 public:
  /// With no `names` there is no header. `shape` lays out an array's rows; their columns are its
  /// last axis, if there are several.
  TableWriter(const std::string& path, std::vector<std::string> names,
              std::vector<int64_t> shape = {});

  /// Says that the first column holds indices into these words.
  void name_first_column(std::vector<std::string> words) { words_ = std::move(words); }
  /// `values` is (n, columns); a complex one gives two columns for each. The columns of `points`,
  /// if given, come first.
  void write(const Tensor& values, const Dataset* points = nullptr);
  void finish();

 private:
  void write_array(const Tensor& table);

  void write_csv(const Tensor& table, const Dataset* points);

  std::string path_;
  bool is_array_;
  std::optional<Dataset> map_;
  std::optional<SoundTracks> sound_;
  std::vector<int64_t> shape_;  ///< Emptied once it is written.
  Output output_;
  std::vector<std::string> names_;
  std::vector<std::string> words_;
};

}  // namespace loeve::cli
