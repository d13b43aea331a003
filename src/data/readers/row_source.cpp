#include "data/readers/row_source.hpp"

#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/limits.hpp"
#include "data/readers/audio.hpp"
#include "data/readers/ground_motion.hpp"
#include "data/readers/labview.hpp"
#include "data/readers/maps/formats.hpp"
#include "data/readers/maps/map_reader.hpp"
#include "data/readers/npy.hpp"
#include "data/readers/sheet_reader.hpp"

namespace loeve {

std::unique_ptr<RowSource> open_rows(const std::string& path, const DataOptions& options,
                                     const Purpose& purpose) {
  return open_rows(open_bytes(path), source_name(path), options, purpose);
}

std::unique_ptr<RowSource> open_rows(std::unique_ptr<ByteSource> bytes, const std::string& name,
                                     DataOptions options, const Purpose& purpose) {
  if (!options.each.empty()) {
    if (!options.series.empty() || options.wide)
      fail(
          "`data.each` gives every series its own model, and curves share one; leave out "
          "`data.series` or `data.wide`");
    options.series = options.each;
  }
  const std::string start = peek(bytes, 1024);
  const auto map_reader = [&](HeightMap map, const char* format) {
    return std::make_unique<MapReader>(std::move(map), format, name, options, purpose);
  };
  const auto as_csv = [&](std::unique_ptr<ByteSource> text, const char* format) {
    options.separator = "comma";
    options.decimal = "point";
    options.encoding.clear();
    return std::make_unique<TableReader>(std::move(text), name, options, purpose, format);
  };
  if (start.starts_with("PK\x03\x04")) {
    const ZipArchive archive(read_whole(*bytes, name), name);
    if (is_x3p(archive)) return map_reader(read_x3p(archive), "x3p");
    return std::make_unique<SheetReader>(archive, options, purpose);
  }
  if (start.starts_with(kNpyMagic)) {
    options.header = "no";
    return as_csv(npy_as_text(std::move(bytes), name, MissingValues(options.missing).numbers()),
                  "npy");
  }
  if (is_audio(start)) {
    Sound sound = audio_as_text(read_whole(*bytes, name), name);
    if (options.y.empty() && options.covariates.empty() && !options.wide &&
        purpose.trained_on == nullptr)
      options.y = sound.channels;
    return as_csv(std::move(sound.text), "audio");
  }
  if (is_ground_motion(start))
    return as_csv(bytes_of(ground_motion_as_text(read_whole(*bytes, name), name)), "peer");
  if (start.starts_with(kLabViewMagic)) bytes = bytes_of(labview_as_text(read_whole(*bytes, name)));
  if (is_tiff(start)) {
    HeightMap map = read_tiff(read_whole(*bytes, name), name);
    if (std::error_code error; std::filesystem::exists(name + ".msk", error))
      apply_tiff_mask(read_file(name + ".msk", limits::kWholeFileBytes), map, name + ".msk");
    return map_reader(std::move(map), "tiff");
  }
  if (is_sdf(start)) return map_reader(read_sdf(read_whole(*bytes, name), name), "sdf");
  // A user who skips the header reads the rest as a plain table.
  if (is_esri_grid(start) && options.skip_lines < 0)
    return map_reader(read_esri_grid(read_whole(*bytes, name), name), "esri");
  return std::make_unique<TableReader>(std::move(bytes), name, options, purpose);
}

}  // namespace loeve
