#include "data/readers/text/interruption.hpp"

#include <algorithm>
#include <utility>
#include "core/text.hpp"
#include "data/readers/text/records.hpp"

namespace loeve {

void Interruption::add_text(int64_t line, std::span<const std::string_view> cells) {
  std::vector<std::string> names;
  for (const std::string_view cell : cells) names.push_back(folded(cell_text(cell)));
  const auto is_repeated = [&](size_t column) {
    return column >= layout_.names.size() ||
           (column < names.size() && names[column] == folded(layout_.names[column]));
  };
  if (names.size() < 2) {
    is_set_apart_ = true;
  } else if (!std::ranges::all_of(read_, is_repeated)) {
    has_other_header_ = true;
    has_same_width_ = names.size() == layout_.names.size();
    shares_a_name_ =
        shares_a_name_ || std::ranges::any_of(layout_.names, [&](const std::string& name) {
          return !name.empty() && std::ranges::count(names, folded(name)) > 0;
        });
  }
  if (!first_text_) first_text_ = line;
}

std::optional<Interruption::Break> Interruption::end(
    const std::function<std::optional<bool>()>& x_goes_on) {
  const std::optional<bool> goes_on = first_text_ ? x_goes_on() : std::nullopt;
  const bool is_new = shares_a_name_ || (goes_on ? !*goes_on && (is_set_apart_ || has_other_header_)
                                                 : is_set_apart_ && has_other_header_);
  const bool may_go_on = shares_a_name_ && goes_on.value_or(has_same_width_ && !is_set_apart_);
  is_set_apart_ = has_other_header_ = shares_a_name_ = false;
  const std::optional<int64_t> first = std::exchange(first_text_, std::nullopt);
  return is_new && first ? std::optional(Break{*first, may_go_on}) : std::nullopt;
}

}  // namespace loeve
