#include "data/readers/reading.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/fail.hpp"
#include "core/parallel.hpp"

#include "core/random.hpp"
#include "data/collector.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "data/markers.hpp"
#include "data/readers/row_source.hpp"
#include "data/repeats.hpp"

namespace loeve {
namespace {

/// What one batch adds to a reading.
struct Tally {
  std::vector<ColumnSummary> x;
  ColumnSummary y;
  ColumnSummary ordinary_y;  ///< Without the usual markers.
  uint32_t hash = 0;
};

void widen(ColumnSummary& summary, const ColumnSummary& more) {
  summary = {std::min(summary.min, more.min), std::max(summary.max, more.max),
             summary.sum + more.sum};
}

ColumnSummary summarise(const std::vector<double>& values, size_t first, size_t stride) {
  double low = ColumnSummary().min;
  double high = ColumnSummary().max;
  double sum = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : sum)
  for (size_t i = first; i < values.size(); i += stride) {
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
    sum += values[i];
  }
  return {low, high, sum};
}

Dataset joined_rows(const Dataset& first, Dataset second) {
  second.y_err.resize(first.y_err.empty() ? 0 : second.size());
  Collector collector;
  collector.add(std::array{first, std::move(second)});
  return collector.take();
}

Tally tally_of(const Dataset& batch, uint64_t first_row) {
  Tally tally;
  const size_t inputs = batch.schema.x.size();
  for (size_t i = 0; i < inputs; ++i) tally.x.push_back(summarise(batch.x, i, inputs));
  tally.ordinary_y = tally.y = summarise(batch.y, 0, 1);
  if (is_usual_marker(tally.y.min) || is_usual_marker(tally.y.max)) {
    std::vector<double> ordinary = batch.y;
    std::erase_if(ordinary, is_usual_marker);
    tally.ordinary_y = summarise(ordinary, 0, 1);
  }
  // A sum over rows of each row's own hash does not depend on where the batches were cut.
  std::vector<uint64_t> names;
  for (const std::string& name : batch.series_names) names.push_back(hash_of(name));
  const size_t rows = batch.size();
  for (size_t row = 0; row < rows; ++row) {
    uint64_t hash = first_row + row;
    const auto mix = [&](auto value) {
      hash = std::rotl((hash ^ std::bit_cast<uint64_t>(value)) * 0x9E3779B97F4A7C15ULL, 29);
    };
    for (size_t i = 0; i < inputs; ++i) mix(batch.x[row * inputs + i]);
    if (!batch.y.empty()) mix(batch.y[row]);
    if (!batch.y_err.empty()) mix(batch.y_err[row]);
    if (!batch.limit.empty() && batch.limit[row] != 0) mix(static_cast<double>(batch.limit[row]));
    for (size_t c = 0; c < batch.schema.covariates.size(); ++c) {
      const double value = batch.covariates[row * batch.schema.covariates.size() + c];
      const std::vector<std::string>& words = batch.schema.covariates[c].categories;
      mix(words.empty() ? std::bit_cast<uint64_t>(value)
                        : hash_of(words[static_cast<size_t>(value)]));
    }
    if (!batch.series.empty()) mix(names[batch.series[row]]);
    tally.hash += static_cast<uint32_t>(hash * 0xBF58476D1CE4E5B9ULL >> 32U);
  }
  return tally;
}

}  // namespace

Reading read_files(const DataOptions& options, const Purpose& purpose, size_t most_rows,
                   Monitor& monitor, const FileShare& share) {
  if (options.files.empty())
    fail("no data were given; pass `data.files` FILE, or set data.files in a config");
  Reading reading;
  Collector kept(most_rows, share.origin, purpose.holds_signals);
  Collector held_out;
  Collector blank;
  std::vector<Covariate> covariates;
  ColumnSummary ordinary_y;
  std::vector<std::string> spare_columns;
  std::optional<Schema> schema = share.schema;
  for (size_t file = share.first; file < std::min(share.end, options.files.size()); ++file) {
    const std::string& path = options.files[file];
    uint64_t next_row = uint64_t{file} << 40U;
    // Later files follow the first one's columns, wherever they stand.
    const std::unique_ptr<RowSource> source = open_rows(
        path, options, schema ? Purpose{&*schema, purpose.needs_y, purpose.keeps_blanks} : purpose);
    RowSource& reader = *source;
    if (schema && (schema->y_err.empty() != reader.schema().y_err.empty() ||
                   schema->series.empty() != reader.schema().series.empty())) {
      fail("{} has other columns than {}; give the files the same ones", path, options.files[0]);
    }
    reading.x.resize(reader.schema().x.size());
    for (std::vector<Dataset> batches; !(batches = reader.next()).empty();) {
      if (monitor.stop_requested()) throw Interrupted();
      std::vector<uint64_t> first_rows;
      for (Dataset& batch : batches) {
        if (purpose.keeps_blanks) blank.add(std::array{take_blanks(batch)});
        if (!options.each.empty() || !options.channel.empty())
          reading.series_names.insert(batch.series_names.begin(), batch.series_names.end());
        if (!batch.covariates.empty()) covariates = batch.schema.covariates;
        first_rows.push_back(std::exchange(next_row, next_row + batch.size()));
        reading.rows += static_cast<int64_t>(batch.size());
      }
      std::vector<Tally> tallies(batches.size());
      std::vector<Dataset> tests(batches.size());
      for_each_in_parallel(batches.size(), [&](size_t i) {
        tallies[i] = tally_of(batches[i], first_rows[i]);
        tests[i] = hold_out(batches[i], options.holdout);
      });
      for (const Tally& tally : tallies) {
        for (size_t i = 0; i < tally.x.size(); ++i) widen(reading.x[i], tally.x[i]);
        widen(reading.y, tally.y);
        widen(ordinary_y, tally.ordinary_y);
        reading.checksum += tally.hash;
      }
      kept.add(batches);
      held_out.add(tests);
    }
    reader.finish(monitor);
    spare_columns = reader.spare_columns();
    reading.skipped += reader.skipped();
    reading.files.push_back(reader.describe());
    if (!schema) (schema = reader.schema())->covariates = covariates;
  }

  reading.data = kept.take();
  reading.held_out = held_out.take();
  reading.blank = blank.take();
  reading.skipped += static_cast<int64_t>(reading.blank.size());
  if (!options.channel.empty() && schema) {
    schema->channels = reading.data.series_names;
    std::ranges::copy_if(reading.series_names, std::back_inserter(schema->channels),
                         [&](const std::string& name) {
                           return std::ranges::count(reading.data.series_names, name) == 0;
                         });
  }
  for (Dataset* part : {&reading.data, &reading.held_out, &reading.blank}) {
    // Each part has the categories of its own rows.
    schema->covariates = part->schema.covariates;
    part->schema = *schema;
  }
  for (const double extreme : {reading.y.min, reading.y.max}) {
    if (reading.data.cells && options.missing.empty() && is_usual_marker(extreme) &&
        (extreme < 2 * ordinary_y.min - ordinary_y.max ||
         extreme > 2 * ordinary_y.max - ordinary_y.min))
      fail(
          "the value {0} lies far from the others ({1} to {2}); add `data.missing={0}` if it marks "
          "a missing value, and else `data.missing=none`",
          extreme, ordinary_y.min, ordinary_y.max);
  }
  screen(reading, options, purpose, spare_columns, monitor);
  return reading;
}

void screen(Reading& reading, const DataOptions& options, const Purpose& purpose,
            const std::vector<std::string>& spare_columns, Monitor& monitor) {
  for (Dataset* part : {&reading.data, &reading.held_out, &reading.blank}) {
    blank_markers(*part, options.missing, monitor);
    if (part == &reading.blank ||
        std::ranges::none_of(part->y, [](double y) { return std::isnan(y); }))
      continue;
    Dataset marked = take_blanks(*part);
    reading.rows -= static_cast<int64_t>(marked.size());
    reading.skipped += static_cast<int64_t>(marked.size());
    reading.y = summarise(reading.data.y, 0, 1);
    widen(reading.y, summarise(reading.held_out.y, 0, 1));
    if (purpose.keeps_blanks) reading.blank = joined_rows(reading.blank, marked);
  }
  if (purpose.trained_on != nullptr || !purpose.needs_y) return;
  merge_spellings(reading.data, monitor);
  if (!options.pool) check_not_pooled(reading.data, spare_columns);
}

Dataset read_dataset(const DataOptions& options, Monitor& monitor) {
  DataOptions whole = options;
  whole.holdout.clear();
  return read_files(whole, {}, SIZE_MAX, monitor).data;
}

}  // namespace loeve
