#include "support/support.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <sstream>

namespace loeve {

double gap(const Tensor& a, const Tensor& b) {
  return number((a - b).abs().max());
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(nothing was refused)";
}

Tensor even(double from, double to, int64_t count) {
  return at::linspace(from, to, count, kReal);
}

Dataset grid_points(double from, double to, int64_t count) {
  return points(to_vector(even(from, to, count)));
}

Dataset noisy(const Tensor& x, const Tensor& signal, const Tensor& noise_sd, uint64_t seed) {
  Random random{seed};
  return {to_vector(x), to_vector(signal + noise_sd * normals(random, x.sizes()))};
}

Dataset wave(double noise_sd) {
  const Tensor x = even(0, 20, 200);
  return noisy(x, x.sin(), scalar_tensor(noise_sd));
}

Dataset visits(int64_t curves, int64_t most_visits, uint64_t seed) {
  Random random{seed};
  Dataset data;
  data.schema.series = "curve";
  for (int64_t curve = 0; curve < curves; ++curve) {
    data.series_names.push_back(fmt::format("c{}_{}", seed, curve));
    const std::array<double, 3> weights = {random.normal(), random.normal() / 2,
                                           random.normal() / 2};
    for (int64_t visit = 0; visit <= curve % most_visits; ++visit) {
      const double x = data.x.emplace_back(10 * random.uniform());
      data.y.push_back(2 + x / 2 + weights[0] + weights[1] * std::sin(x / 2) +
                       weights[2] * std::cos(x / 2) + random.normal() / 10);
      data.series.push_back(curve);
    }
  }
  return data;
}

Options quick(const std::string& model) {
  Options options;
  options.model = model;
  options.network = {.hidden = {24, 24}, .rank = 3, .harmonics = 32};
  options.training.iterations = 150;
  options.training.learning_rate = 0.03;
  options.training.initial_noise_variance = 0.1;
  if (model == "known")
    options.kernel = R"({"type": "rbf", "lengthscale": 2, "domain": [-40, 40]})";
  return options;
}

std::string csv_of(const Dataset& data) {
  std::string text = data.series.empty() ? "x,y\n" : "curve,x,y\n";
  for (size_t i = 0; i < data.size(); ++i) {
    text +=
        fmt::format("{}{},{}\n", data.series.empty() ? "" : data.series_names[data.series[i]] + ",",
                    data.x[i], data.y[i]);
  }
  return text;
}

void Recorder::warn(const std::string& message) {
  const std::lock_guard lock(mutex_);
  warnings += message + "\n";
}

void Recorder::progress(const std::string& /*stage*/, int64_t /*done*/, int64_t /*total*/,
                        double /*loss*/) {
  const std::lock_guard lock(mutex_);
  ++reports;
}

bool Recorder::stop_requested() {
  const std::lock_guard lock(mutex_);
  return reports >= stop_after;
}

Scratch::Scratch() {
  std::string pattern = (fs::temp_directory_path() / "loeve-test-XXXXXX").string();
  path_ = mkdtemp(pattern.data());
}

Scratch::~Scratch() {
  std::error_code error;
  fs::remove_all(path_, error);
}

std::string Scratch::write(const std::string& name, std::string_view bytes) const {
  write_file(path_ / name, bytes);
  return *this / name;
}

Scratch::Ran Scratch::run(const std::string& command) const {
  const int status =
      std::system(fmt::format("cd '{}' && PATH='{}':$PATH && ({}) >.out 2>.err </dev/null",
                              path_.string(), fs::path(kProgram).parent_path().string(), command)
                      .c_str());
  return {WEXITSTATUS(status), read_file(path_ / ".out"), read_file(path_ / ".err")};
}

Tensor numbers_of(const std::string& csv, bool has_header) {
  std::istringstream lines(csv);
  std::string line;
  if (has_header) std::getline(lines, line);
  std::vector<double> values;
  int64_t rows = 0;
  for (; std::getline(lines, line); ++rows) {
    std::istringstream cells(line);
    for (std::string cell; std::getline(cells, cell, ',');)
      values.push_back(std::strtod(cell.c_str(), nullptr));
  }
  return to_tensor(values).view({rows, -1});
}

}  // namespace loeve
