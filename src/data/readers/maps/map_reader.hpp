#pragma once

#include "data/readers/maps/height_map.hpp"
#include "data/readers/row_source.hpp"

namespace loeve {

/// The cells of a height map as rows. The inputs are `x` and `y`, or `row` and `column` where the
/// map has no coordinates or the options ask for a matrix. A map of one row is a series.
class MapReader : public RowSource {
 public:
  MapReader(HeightMap map, std::string format, std::string name, const DataOptions& options,
            const Purpose& purpose);

  std::vector<Dataset> next() override;
  void finish(Monitor& monitor) const override;
  const Schema& schema() const override { return schema_; }
  int64_t skipped() const override { return skipped_; }
  Json describe() const override;

 private:
  HeightMap map_;
  std::string format_;
  std::string name_;
  Schema schema_;
  bool is_matrix_;
  bool needs_y_;
  bool keeps_holes_;
  size_t row_ = 0;
  int64_t skipped_ = 0;
};

}  // namespace loeve
