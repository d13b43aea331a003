#include "data/readers/table_reader.hpp"

#include <mutex>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/readers/matrix.hpp"
#include "data/readers/text/separator.hpp"

namespace loeve {

TableReader::TableReader(std::unique_ptr<ByteSource> bytes, const std::string& name,
                         const DataOptions& options, const Purpose& purpose, std::string format)
    : blocks_(std::move(bytes), name, options.encoding), format_(std::move(format)) {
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
  if (account_.next_table) return {};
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
    if (!block || account_.next_table) break;
    absorb(*block);
    batches.push_back(std::move(block->rows));
  }
  return batches;
}

void TableReader::absorb(ParsedBlock& block) {
  if (!block.error.empty())
    fail("{}, line {}: {}", blocks_.name(), line_ + block.error_line, block.error);
  account_.add(block.account, line_);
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

void TableReader::finish(Monitor& monitor) const {
  const std::string& name = blocks_.name();
  account_.settle({name, layout_, columns_, rows_}, monitor);
  if (!layout_.rows_above.empty()) {
    monitor.warn(
        fmt::format("{}: {} lines of numbers, from line {}, stand above the table and were not "
                    "read; see `data.skip_lines` and `data.header`",
                    name, layout_.rows_above.size(), layout_.rows_above[0]));
  }
  if (guessed_matrix_) {
    monitor.warn(
        fmt::format("{} was read as a map of {} rows and {} columns; `data.matrix` confirms that, "
                    "and `data.x` and `data.y` choose columns instead",
                    name, records_, columns_.y.size()));
  }
}

std::vector<std::string> TableReader::spare_columns() const {
  const std::vector<size_t> used = columns_.all();
  std::vector<std::string> names;
  for (const bool holds_values : {false, true}) {
    for (size_t column = 0; column < layout_.names.size(); ++column) {
      if (layout_.holds_values[column] == holds_values && std::ranges::count(used, column) == 0)
        names.push_back(column_name(layout_, column));
    }
  }
  return names;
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
               {"skipped", account_.describe_skips({blocks_.name(), layout_, columns_, rows_})}};
  for (size_t column = 0; column < layout_.names.size(); ++column) {
    Json entry = {{"name", column_name(layout_, column)}};
    if (const auto used = notations_.find(column); used != notations_.end()) {
      const Notation& notation = used->second;
      if (notation.is_date) entry["date_order"] = kOrders[static_cast<size_t>(notation.order)];
      if (!notation.is_date && !notation.is_words)
        entry["decimal"] = notation.decimal == '.' ? "point" : "comma";
    }
    file["columns"].push_back(entry);
  }
  if (account_.next_table) file["next_table_line"] = *account_.next_table;
  return file;
}

}  // namespace loeve
