#include "data/readers/shared_reading.hpp"

#include <algorithm>

#include "core/fail.hpp"
#include "core/packing.hpp"
#include "data/collector.hpp"
#include "data/readers/row_source.hpp"

namespace loeve {
namespace {

Json pack_dataset(const Dataset& data) {
  return {pack_array(data.x),     pack_array(data.y),
          pack_array(data.y_err), pack_array(data.series),
          data.series_names,      data.cells ? pack_array(data.cells->packed()) : Json(),
          pack_array(data.limit), pack_array(data.utc_offset)};
}

Dataset unpack_dataset(const Json& packed, const Schema& schema) {
  return {unpack_array<double>(packed[0]),
          unpack_array<double>(packed[1]),
          unpack_array<double>(packed[2]),
          unpack_array<int64_t>(packed[3]),
          packed[4],
          schema,
          packed[5].is_null()
              ? nullptr
              : std::make_shared<Cells>(Cells::unpacked(unpack_array<double>(packed[5]))),
          {},
          unpack_array<int8_t>(packed[6]),
          unpack_array<double>(packed[7])};
}

std::string pack_reading(const Reading& reading) {
  return to_bytes({pack_dataset(reading.data), pack_dataset(reading.held_out), reading.rows,
                   reading.skipped, reading.checksum, reading.series_names});
}

Reading unpack_reading(const std::string& bytes, const Schema& schema) {
  const Json packed = from_bytes(bytes);
  return {.data = unpack_dataset(packed[0], schema),
          .held_out = unpack_dataset(packed[1], schema),
          .rows = packed[2],
          .skipped = packed[3],
          .checksum = packed[4],
          .series_names = packed[5]};
}

/// The first usable row of the first file, with that file's columns.
FileShare first_row(const DataOptions& options, Monitor& monitor) {
  const std::unique_ptr<RowSource> source = open_rows(options.files[0], options);
  RowSource& reader = *source;
  for (std::vector<Dataset> batches; !(batches = reader.next()).empty();) {
    for (const Dataset& batch : batches) {
      if (batch.size() > 0) return {0, 0, reader.schema(), std::array{batch.x[0], batch.y[0]}};
    }
  }
  reader.finish(monitor);
  return {};
}

}  // namespace

Reading read_files_together(const DataOptions& options, const Purpose& purpose, size_t most_rows,
                            Communicator& ranks, Monitor& monitor) {
  if (ranks.size() == 1 || options.files.empty())
    return read_files(options, purpose, most_rows, monitor);
  if (std::ranges::count(options.files, "-") > 0)
    fail("standard input cannot be shared among ranks; give `data.files` files");
  // Rows with covariates, channels or blanks are held whole anyway, so every rank reads them
  // itself.
  if (!options.covariates.empty() || !options.channel.empty() || purpose.keeps_blanks)
    return read_files(options, purpose, most_rows, monitor);
  FileShare share = first_row(options, monitor);
  std::tie(share.first, share.end) = ranks.share_of(options.files.size());
  const Schema& schema = share.schema.value();
  const auto combine = [&](const std::string& lower, const std::string& higher) {
    Reading sum = unpack_reading(lower, schema);
    const Reading more = unpack_reading(higher, schema);
    const auto join = [&](Dataset& data, const Dataset& other, size_t most) {
      Collector collector(most, share.origin);
      collector.add(std::array{std::move(data), other});
      data = collector.take();
    };
    join(sum.data, more.data, most_rows);
    join(sum.held_out, more.held_out, SIZE_MAX);
    sum.rows += more.rows;
    sum.skipped += more.skipped;
    sum.checksum += more.checksum;
    sum.series_names.insert(more.series_names.begin(), more.series_names.end());
    return pack_reading(sum);
  };
  return unpack_reading(
      ranks.reduce(pack_reading(read_files(options, {}, most_rows, monitor, share)), combine),
      schema);
}

}  // namespace loeve
