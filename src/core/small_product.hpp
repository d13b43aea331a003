#pragma once

#include <cstdint>

namespace loeve {

/// A matrix in memory that others own.
struct MatrixView {
  double* data;
  int64_t rows;
  int64_t columns;
  int64_t row_step = columns;
  int64_t column_step = 1;

  double& at(int64_t row, int64_t column) const {
    return data[row * row_step + column * column_step];
  }
  MatrixView transposed() const { return {data, columns, rows, column_step, row_step}; }
  MatrixView rows_from(int64_t first, int64_t end) const {
    return {&at(first, 0), end - first, columns, row_step, column_step};
  }
  MatrixView columns_from(int64_t first, int64_t end) const {
    return transposed().rows_from(first, end).transposed();
  }
};

/// product = left · right, where the product's rows are contiguous. An entry's bits do not depend
/// on which other rows are asked for.
///
/// It is for sides of up to some hundreds, where LibTorch and BLAS spend a third of their time on
/// dispatch, on zeroing the result and on copying both factors.
void multiply(const MatrixView& left, const MatrixView& right, const MatrixView& product);

}  // namespace loeve
