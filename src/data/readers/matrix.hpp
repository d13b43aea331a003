#pragma once

#include "data/readers/text/columns.hpp"

/// A table that is a map: each cell is a value of y, and its row and column are the inputs.
namespace loeve {

/// Whether the options ask for one, or the table is a wide one of bare numbers and they ask for no
/// column.
bool is_matrix(const Layout& layout, const DataOptions& options, const Purpose& purpose,
               const std::string& file);

/// The columns of a matrix that starts with `text`. Empty rows and cells at its edges have their
/// places too, so the layout grows to hold them.
Columns matrix_columns(Layout& layout, std::string_view text, const DataOptions& options,
                       const std::string& file);

}  // namespace loeve
