#include "cli/jobs.hpp"

#include "cli/command_line.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "core/packing.hpp"
#include "core/text.hpp"
#include "loeve/training/train.hpp"
#include "run/run_folder.hpp"
#include "training/pipeline.hpp"

namespace loeve::cli {
namespace {

std::string packed(const Answer& answer) {
  const Input& input = answer.points.schema.x[0];
  Json inputs = Json::array();
  for (const Input& one : answer.points.schema.x) inputs.push_back(one.name);
  return to_bytes({inputs, input.is_date, input.is_zoned, pack_array(answer.points.x),
                   answer.columns.names, pack_array(to_vector(answer.columns.values))});
}

Answer unpacked(const std::string& bytes) {
  const Json parts = from_bytes(bytes);
  Answer answer{{.x = unpack_array<double>(parts[3]), .schema = {.x = {}}}, {parts[4]}};
  for (const std::string name : parts[0])
    answer.points.schema.x.push_back({name, answer.points.schema.x.empty() && parts[1], parts[2]});
  answer.columns.values =
      to_tensor(unpack_array<double>(parts[5])).view({-1, std::ssize(answer.columns.names)});
  return answer;
}

}  // namespace

PredictionRequest request_of(const Arguments& arguments) {
  PredictionRequest request{arguments.level, arguments.derivative, arguments.quantiles,
                            arguments.components};
  request.checked_levels();
  return request;
}

void report_failures(const Failures& failures, const Arguments& arguments, Console& console) {
  if (failures.empty()) return;
  for (const auto& [name, cause] : failures) {
    if (arguments.ranks->is_leader())
      console.print(fmt::format("loeve: the series {} failed: {}", shown(name), with_flags(cause)));
  }
  throw SomeSeriesFailed();
}

void answer_each(const std::vector<std::string>& names, const std::string& each,
                 const std::function<Answer(size_t series, Monitor&)>& answer,
                 const Arguments& arguments, Console& console, Communicator& ranks) {
  if (arguments.components)
    fail(
        "each series has components of its own, which do not fit one table; ask for them from one "
        "model file");
  std::optional<TableWriter> writer;
  const auto write = [&](size_t series, const std::string& bytes) {
    Answer one = unpacked(bytes);
    one.points.series.resize(one.points.size());
    one.points.series_names = {names[series]};
    one.points.schema.series = each;
    console.clear_bar();
    if (!writer) writer.emplace(arguments.out, one.columns.names);
    writer->write(one.columns.values, &one.points);
  };
  const Failures failures = for_each_series(
      names, [&](size_t series, Monitor& named) { return packed(answer(series, named)); }, write,
      console, ranks);
  if (writer) writer->finish();
  report_failures(failures, arguments, console);
}

void train_and_answer(const Arguments& arguments, Console& console, const Job& job) {
  Options options = resolved(arguments.training_options(arguments.run));
  options.out = arguments.run;
  console.set_quiet(options.quiet || !arguments.ranks->is_leader());
  Communicator& ranks = *arguments.ranks;
  const Reading reading = read_for_training(options, {.keeps_blanks = true}, console, ranks);
  if (!options.out.empty()) Console::catch_signals();
  const auto trained = [&](const Dataset& known, const Dataset& tests, Monitor& monitor) {
    StageCache unkept;
    return train_with(known, tests, {options, monitor, unkept});
  };

  if (options.data.each.empty()) {
    std::optional<Fit> fit =
        options.out.empty() ? std::nullopt : train_run(options, reading, console, ranks);
    if (!ranks.is_leader()) return;
    const Answer answer = job(fit ? *fit : trained(reading.data, reading.held_out, console),
                              reading.data, reading.blank);
    console.clear_bar();
    TableWriter writer(arguments.out, answer.columns.names, {answer.columns.values.size(0)});
    writer.write(answer.columns.values, &answer.points);
    return writer.finish();
  }

  const SeriesIndex known(reading.data);
  const SeriesIndex tests(reading.held_out);
  const SeriesIndex blank(reading.blank);
  std::vector<std::string> names = known.names();
  std::ranges::copy_if(blank.names(), std::back_inserter(names),
                       [&](const std::string& name) { return known.at(name).size() == 0; });
  const Failures failures =
      options.out.empty() ? Failures() : train_each_run(options, reading, console, ranks);
  if (!options.out.empty() && !ranks.is_leader()) return;
  std::map<std::string, std::filesystem::path> files;
  if (!options.out.empty())
    std::ranges::copy(series_of_run(options.out), std::inserter(files, files.end()));
  const auto answer = [&](size_t series, Monitor& named) {
    const std::string& name = names[series];
    if (failures.contains(name)) throw InputError(failures.at(name));
    return job(files.contains(name) ? load(files.at(name))
                                    : trained(known.at(name), tests.at(name), named),
               known.at(name), blank.at(name));
  };
  answer_each(names, reading.data.schema.series, answer, arguments, console,
              options.out.empty() ? ranks : Communicator::alone());
}

}  // namespace loeve::cli
