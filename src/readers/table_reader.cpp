#include "readers/table_reader.hpp"

#include <fmt/ranges.h>

#include <mutex>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "readers/matrix.hpp"

namespace loeve {

TableReader::TableReader(std::unique_ptr<ByteSource> bytes, const std::string& name,
                         const DataOptions& options, const Purpose& purpose, std::string format)
    : blocks_(std::move(bytes), name, options.encoding),
      format_(std::move(format)),
      is_for_training_(purpose.trained_on == nullptr) {
  std::optional<std::string> first = blocks_.next();
  if (!first) fail("{} is empty; give a table with a row for each observation", name);
  layout_ = detect_layout(*first, options, name);
  columns_ = is_matrix(layout_, options, purpose, name)
                 ? matrix_columns(layout_, *first, options, name)
                 : choose_columns(layout_, options, purpose, name);
  guessed_matrix_ = !columns_.across.empty() && !options.matrix && !options.across;
  line_ = layout_.body_line;
  ahead_.push_back(first->substr(layout_.body_offset));

  NotationSurvey survey(layout_, columns_, options, purpose);
  int64_t line = line_;
  survey.add(ahead_.back(), line);
  for (size_t held = 0; survey.is_open() && held < limits::kLookAheadBytes;
       held += ahead_.back().size()) {
    std::optional<std::string> block = blocks_.next();
    if (!block) break;
    survey.add(ahead_.emplace_back(std::move(*block)), line);
  }
  notations_ = survey.decide(name);
  for (size_t i = 0; i < columns_.x.size() && !columns_.has_curve_rows; ++i) {
    columns_.schema.x[i].is_date =
        notations_.at(columns_.x[i]).is_date || (i == 0 && !columns_.time.empty());
  }
  if (purpose.trained_on != nullptr) check_against_training(*purpose.trained_on);
  parser_.emplace(layout_, columns_, notations_, options, purpose);
}

void TableReader::check_against_training(const Schema& trained_on) const {
  if (schema().x.size() != trained_on.x.size()) {
    fail("`data.x` names {} columns, but {} are needed", schema().x.size(), trained_on.x.size());
  }
  for (size_t i = 0; i < trained_on.x.size(); ++i) {
    if (schema().x[i].is_date == trained_on.x[i].is_date) continue;
    fail("{}: the column {} should hold {}, as the training data do", blocks_.name(),
         shown(schema().x[i].name),
         trained_on.x[i].is_date ? "dates, such as 2024-01-31" : "numbers");
  }
}

std::vector<Dataset> TableReader::next() {
  // Each thread takes its turn at the file, then parses while the next one reads.
  std::vector<std::optional<ParsedBlock>> parsed(8 + 4 * thread_count());
  std::mutex reading;
  size_t taken = 0;
  for_each_in_parallel(parsed.size(), [&](size_t /*task*/) {
    std::unique_lock lock(reading);
    const size_t slot = taken++;
    const std::optional<std::string> text =
        ahead_.empty() ? blocks_.next() : std::move(ahead_.front());
    if (!ahead_.empty()) ahead_.pop_front();
    lock.unlock();
    if (text) parsed[slot] = parser_->parse(*text);
  });
  std::vector<Dataset> batches;
  for (std::optional<ParsedBlock>& block : parsed) {
    if (!block) break;
    absorb(*block);
    batches.push_back(std::move(block->rows));
  }
  return batches;
}

void TableReader::absorb(ParsedBlock& block) {
  if (!block.error.empty())
    fail("{}, line {}: {}", blocks_.name(), line_ + block.error_line, block.error);
  for (const auto& [key, skips] : block.skips) skips_[key].add(skips, line_);
  const size_t inputs = schema().x.size();
  for (size_t i = 0; i < columns_.x.size(); ++i) {
    Input& input = columns_.schema.x[i];
    input.is_zoned = input.is_date && (input.is_zoned || block.is_zoned);
    if (columns_.x[i] != kRowNumber || columns_.has_curve_rows) continue;
    for (size_t at = i; at < block.rows.x.size(); at += inputs)
      block.rows.x[at] += static_cast<double>(records_);
  }
  block.rows.schema.x = schema().x;
  for (int64_t row = 1; columns_.has_curve_rows && !columns_.series && row <= block.records; ++row)
    block.rows.series_names.push_back(std::to_string(records_ + row));
  line_ += block.lines;
  records_ += block.records;
  rows_ += static_cast<int64_t>(block.rows.size());
}

int64_t TableReader::skipped() const {
  int64_t total = 0;
  for (const auto& [key, skips] : skips_) total += skips.count;
  return total;
}

std::string TableReader::describe(SkipReason reason, size_t column) const {
  if (reason == SkipReason::kNotARow) return "not a row of the table";
  const bool any_curve = columns_.y.size() > 1 && column == columns_.y[0];
  return fmt::format("{} in {}",
                     reason == SkipReason::kMissing      ? "missing value"
                     : reason == SkipReason::kAccounting ? "negative only under `data.accounting`"
                                                         : "unreadable value",
                     any_curve ? (columns_.across.empty() ? "a curve" : "a cell")
                               : "the column " + shown(column_name(layout_, column)));
}

void TableReader::finish(Monitor& monitor) const {
  const std::string& name = blocks_.name();
  std::vector<std::string> causes;
  for (const auto& [key, skips] : skips_) {
    const auto [reason, column] = key;
    const std::string example =
        reason == SkipReason::kMissing ? "" : ", such as " + shown(skips.first_cell);
    causes.push_back(fmt::format("{}: {} (line{} {}{}{})", describe(reason, column), skips.count,
                                 skips.count > 1 ? "s" : "", fmt::join(skips.first_lines, ", "),
                                 skips.count > std::ssize(skips.first_lines) ? ", ..." : "",
                                 example));
    // Leaving out every negative value would bias the rest.
    if (reason == SkipReason::kAccounting && skips.count > std::max<int64_t>(1, rows_ / 50)) {
      fail(
          "{}, line {}: {} and {} more such cells may be negative numbers; add `data.accounting` "
          "if they are, or else take the brackets or signs off",
          name, skips.first_lines[0], shown(skips.first_cell), skips.count - 1);
    }
    // A few lines of notes under a short table are no fault.
    const int64_t allowed = reason == SkipReason::kNotARow ? std::max<int64_t>(rows_, 20) : rows_;
    if (reason != SkipReason::kMissing && skips.count > allowed) {
      fail(
          "{}, line {}: {}, {}, as on most lines ({}); check `data.x`, `data.y`, `data.separator` "
          "and `data.decimal`, or declare a marker with `data.missing`",
          name, skips.first_lines[0], describe(reason, column), shown(skips.first_cell),
          skips.count);
    }
  }
  if (rows_ == 0) fail("{} has no usable row; skipped: {}", name, fmt::join(causes, "; "));
  // The empty cells of a map are its holes.
  const bool has_only_holes = !columns_.across.empty() && !columns_.has_curve_rows &&
                              std::ranges::all_of(skips_, [](const auto& entry) {
                                return entry.first.first == SkipReason::kMissing;
                              });
  if (!causes.empty() && !has_only_holes) {
    monitor.warn(fmt::format("{}: skipped {} row{}; {}", name, skipped(), skipped() > 1 ? "s" : "",
                             fmt::join(causes, "; ")));
  }
  if (!layout_.rows_above.empty()) {
    monitor.warn(
        fmt::format("{}: {} lines of numbers, from line {}, stand above the table and were not "
                    "read; see `data.skip_lines` and `data.header`",
                    name, layout_.rows_above.size(), layout_.rows_above[0]));
  }
  for (size_t i = 0; i < columns_.x.size() && is_for_training_; ++i) {
    if (schema().x[i].is_date || !notations_.at(columns_.x[i]).opens_with_year) continue;
    monitor.warn(
        fmt::format("{}: the column {} was read as numbers, but they all look like dates; add "
                    "`data.date_order=ymd` if they are",
                    name, shown(schema().x[i].name)));
  }
  if (guessed_matrix_) {
    monitor.warn(
        fmt::format("{} was read as a map of {} rows and {} columns; `data.matrix` confirms that, "
                    "and `data.x` and `data.y` choose columns instead",
                    name, records_, columns_.y.size()));
  }
  if (blocks_.guessed_code_page()) {
    monitor.warn(
        name +
        " is not UTF-8 and was read as Windows-1252; `data.encoding` names another code page");
  }
}

Json TableReader::describe() const {
  static constexpr std::array<const char*, 3> kOrders = {"dmy", "mdy", "ymd"};
  const auto line_or_null = [](int64_t line) { return line > 0 ? Json(line) : Json(); };
  Json file = {{"file", blocks_.name()},
               {"encoding", format_.empty() ? blocks_.encoding() : format_},
               {"separator", separator_name(layout_.separator)},
               {"header_line", line_or_null(layout_.header_line)},
               {"units_line", line_or_null(layout_.units_line)},
               {"first_data_line", layout_.body_line},
               {"matrix", !columns_.across.empty() && !columns_.has_curve_rows},
               {"columns", Json::array()},
               {"skipped", Json::array()}};
  for (size_t column = 0; column < layout_.names.size(); ++column) {
    Json entry = {{"name", column_name(layout_, column)}};
    if (const auto used = notations_.find(column); used != notations_.end()) {
      const Notation& notation = used->second;
      if (notation.is_date)
        entry["date_order"] =
            notation.opens_with_year ? "ymd" : kOrders[static_cast<size_t>(notation.order)];
      if (!notation.is_date && !notation.is_words)
        entry["decimal"] = notation.decimal == '.' ? "point" : "comma";
    }
    file["columns"].push_back(entry);
  }
  for (const auto& [key, skips] : skips_) {
    file["skipped"].push_back({{"reason", describe(key.first, key.second)},
                               {"rows", skips.count},
                               {"first_lines", skips.first_lines},
                               {"first_cell", skips.first_cell}});
  }
  return file;
}

}  // namespace loeve
