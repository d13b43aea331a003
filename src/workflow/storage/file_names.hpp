#pragma once

/// The files of a run folder.
namespace loeve::run_file {

inline constexpr const char* kConfig = "config.json";
inline constexpr const char* kModel = "model.safetensors";
inline constexpr const char* kMetrics = "metrics.json";
inline constexpr const char* kHistory = "history.csv";
inline constexpr const char* kReport = "report.html";
/// Under `data.each`, it holds a model file for each series, and `kMetrics` lists them.
inline constexpr const char* kSeriesFolder = "series";
inline constexpr const char* kCheckpoint = "checkpoint.safetensors";

}  // namespace loeve::run_file
