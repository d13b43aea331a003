#include "data/readers/text/text_blocks.hpp"

#include <algorithm>
#include <utility>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/text/other_formats.hpp"
#include "data/readers/text/records.hpp"

namespace loeve {
namespace {

constexpr size_t kBlockBytes = size_t{1} << 20;

/// CR, CR LF and the CR CR LF of a twice-converted file each become one LF.
void unify_line_ends(std::string& text) {
  size_t to = text.find('\r');
  if (to == std::string::npos) return;
  for (size_t from = to; from < text.size(); ++from) {
    if (text[from] != '\r') {
      text[to++] = text[from];
    } else if (text[from + 1] != '\n' && text.compare(from + 1, 2, "\r\n") != 0) {
      text[to++] = '\n';
    }
  }
  text.resize(to);
}

/// The length of the whole records that open `text`.
size_t whole_records(std::string_view text) {
  // The last bytes may be the first half of a line end.
  while (text.ends_with('\r')) text.remove_suffix(1);
  text = text.substr(0, text.find_last_of("\r\n") + 1);
  if (text.find('"') == std::string_view::npos) return text.size();
  size_t length = 0;
  for (size_t at = 0; at < text.size();) {
    const RecordEnd end = record_end(text, at);
    // A quote that is still open may close in the next block.
    if (end.quote_is_open && text.size() - at < limits::kLineBytes) break;
    at = length = end.position + 1;
  }
  while (length < text.size() && (text[length] == '\r' || text[length] == '\n')) ++length;
  return length;
}

}  // namespace

TextBlocks::TextBlocks(std::unique_ptr<ByteSource> bytes, std::string name,
                       const std::string& encoding)
    : bytes_(std::move(bytes)),
      name_(std::move(name)),
      decoder_(encoding.empty() ? "UTF-8" : encoding, name_) {
  std::string start;
  ended_ = !bytes_->append_to(start, kBlockBytes);
  refuse_other_formats(start, name_);
  pending_ = decoder_.decode(start, ended_);
  while (pending_.starts_with(kByteOrderMark)) pending_.erase(0, kByteOrderMark.size());
  if (const size_t zero = pending_.substr(0, 512).find('\0'); zero != std::string::npos) {
    fail(
        "{}, line {}: a NUL byte says that this is not a text table; remove it, save the file as "
        "CSV, or {}",
        name_, std::ranges::count(pending_.substr(0, zero), '\n') + 1, kNameTheEncoding);
  }
}

void TextBlocks::refill() {
  std::string raw;
  ended_ = !bytes_->append_to(raw, kBlockBytes);
  pending_ += decoder_.decode(raw, ended_);
}

std::optional<std::string> TextBlocks::next() {
  size_t length = 0;
  while (length == 0) {
    if (!ended_) refill();
    if (ended_ && pending_.empty()) return std::nullopt;
    length = ended_ ? pending_.size() : whole_records(pending_);
    if (std::min(pending_.find_first_of("\r\n"), pending_.size()) > limits::kLineBytes) {
      fail("{} has a line over the limit of {} bytes; a table has one row on each line", name_,
           limits::kLineBytes);
    }
    // A small file is one block, its last line included.
    if (!ended_ && (pending_.size() < kBlockBytes || length < kBlockBytes / 2) &&
        pending_.size() <= 2 * limits::kLineBytes)
      length = 0;
  }
  std::string block = std::exchange(pending_, pending_.substr(length));
  block.resize(length);
  unify_line_ends(block);
  if (!block.ends_with('\n')) block += '\n';
  return block;
}

}  // namespace loeve
