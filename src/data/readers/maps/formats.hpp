#pragma once

#include "data/readers/maps/height_map.hpp"
#include "data/readers/zip_archive.hpp"

namespace loeve {

// The formats of height maps. Each `is_` takes a file's first 64 bytes, and `name` is for messages.

/// ISO 25178-72, in metres.
bool is_x3p(const ZipArchive& archive);
HeightMap read_x3p(const ZipArchive& archive);
std::string encode_x3p(const HeightMap& map);

/// ISO 25178-71, as text or binary, in metres.
bool is_sdf(std::string_view start);
HeightMap read_sdf(std::string_view bytes, const std::string& name);

/// One band, with GeoTIFF's pixel scale and tie point and GDAL's missing value where it has them.
bool is_tiff(std::string_view start);
HeightMap read_tiff(std::string bytes, const std::string& name);
/// Makes holes where a mask, which GDAL keeps in a file beside the map, is zero.
void apply_tiff_mask(std::string bytes, HeightMap& map, const std::string& name);
std::string encode_tiff(const HeightMap& map);

/// ESRI's ASCII grid.
bool is_esri_grid(std::string_view start);
HeightMap read_esri_grid(std::string_view text, const std::string& name);

}  // namespace loeve
