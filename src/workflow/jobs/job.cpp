#include "workflow/jobs/job.hpp"

#include "core/fail.hpp"
#include "core/packing.hpp"
#include "data/schema_json.hpp"
#include "workflow/run/run_folder.hpp"
#include "workflow/storage/model_file.hpp"

namespace loeve::jobs {
namespace {

/// Answers travel between ranks as bytes.
std::string packed(const Answer& answer) {
  const Tensor& values = answer.columns.values;
  return to_bytes(
      {pack_schema(answer.points.schema), pack_array(answer.points.x), answer.columns.names,
       pack_array(values.defined() ? to_vector(values) : std::vector<double>()), answer.scores});
}

Answer unpacked(const std::string& bytes) {
  const Json parts = from_bytes(bytes);
  Answer answer{{.x = unpack_array<double>(parts[1]), .schema = unpack_schema(parts[0])},
                {parts[2]},
                parts[4]};
  answer.points.schema.covariates.clear();
  answer.columns.values =
      to_tensor(unpack_array<double>(parts[3]))
          .view({static_cast<int64_t>(answer.points.size()), std::ssize(answer.columns.names)});
  return answer;
}

Failures answer_each(const std::vector<std::string>& names, const std::string& each,
                     const std::function<Answer(const std::string& name, Monitor&)>& answer,
                     const Sink& sink, Monitor& monitor, Communicator& ranks) {
  return for_each_series(
      names, [&](size_t series, Monitor& named) { return packed(answer(names[series], named)); },
      [&](size_t series, const std::string& bytes) {
        Answer one = unpacked(bytes);
        if (one.columns.names.empty() && one.scores.is_null()) return;
        one.points.series.resize(one.points.size());
        one.points.series_names = {names[series]};
        one.points.schema.series = each;
        sink(names[series], one);
      },
      monitor, ranks);
}

Fit trained(const Dataset& known, const Dataset& tests, const Options& options, Monitor& monitor,
            const TrainingRequest& request) {
  StageCache unkept;
  return train_with(known, tests, {options, monitor, unkept}, request);
}

void run_one(const Job& job, const Reading& reading, const Options& options, const Sink& sink,
             Monitor& monitor, Communicator& ranks) {
  const std::optional<Fit> kept =
      options.out.empty() ? std::nullopt : train_run(options, reading, monitor, ranks);
  if (!ranks.is_leader()) return;
  const auto model = [&](const TrainingRequest& request) {
    return kept ? *kept : trained(reading.data, reading.held_out, options, monitor, request);
  };
  sink("",
       job({reading.data, reading.blank, model, options, monitor, "", std::bind_front(sink, "")}));
}

}  // namespace

void share_columns(std::vector<Answer>& answers) {
  std::vector<std::string> names;
  const auto place_of = [&](const std::string& name) {
    return std::ranges::find(names, name) - names.begin();
  };
  for (const Answer& answer : answers) {
    for (const std::string& name : answer.columns.names) {
      if (place_of(name) == std::ssize(names)) names.push_back(name);
    }
  }
  for (Answer& answer : answers) {
    std::vector<int64_t> places;
    std::ranges::transform(answer.columns.names, std::back_inserter(places), place_of);
    const Tensor& own = answer.columns.values;
    if (answer.columns.names != names)
      answer.columns = {names, at::zeros({own.size(0), std::ssize(names)}, kReal)
                                   .index_copy_(1, to_tensor(places), own)};
  }
}

Failures run(const Job& job, const Reading& reading, const Options& given, const Sink& sink,
             Monitor& monitor, Communicator& ranks) {
  const Options options = resolved(given);
  if (options.data.each.empty()) {
    run_one(job, reading, options, sink, monitor, ranks);
    return {};
  }
  const SeriesIndex known(reading.data);
  const SeriesIndex tests(reading.held_out);
  const SeriesIndex blank(reading.blank);
  std::vector<std::string> names = known.names();
  const std::set<std::string> listed(names.begin(), names.end());
  std::ranges::copy_if(blank.names(), std::back_inserter(names),
                       [&](const std::string& name) { return !listed.contains(name); });
  const bool is_kept = !options.out.empty();
  Failures failures = is_kept ? train_each_run(options, reading, monitor, ranks) : Failures();
  if (is_kept && !ranks.is_leader()) return failures;
  std::map<std::string, std::filesystem::path> files;
  if (is_kept) std::ranges::copy(series_of_run(options.out), std::inserter(files, files.end()));
  const auto answer = [&](const std::string& name, Monitor& named) {
    if (failures.contains(name)) throw InputError(failures.at(name));
    const Dataset rows = known.at(name);
    const auto model = [&](const TrainingRequest& request) {
      return files.contains(name) ? load(files.at(name))
                                  : trained(rows, tests.at(name), options, named, request);
    };
    return job({rows, blank.at(name), model, options, named, name});
  };
  return answer_each(names, reading.data.schema.series, answer, sink, monitor,
                     is_kept ? Communicator::alone() : ranks);
}

Answer run(const Job& job, const Fit& fit, const Dataset& points, Monitor& monitor) {
  return job({{}, points, [&](const TrainingRequest& /*request*/) { return fit; }, {}, monitor});
}

Failures run(const Job& job, const SeriesFiles& models, const std::string& each,
             const Dataset& points, const Sink& sink, Monitor& monitor) {
  const SeriesIndex listed(points);
  const std::map<std::string, std::filesystem::path> files(models.begin(), models.end());
  std::vector<std::string> names = points.series_names;
  for (size_t i = 0; i < models.size() && points.series.empty(); ++i)
    names.push_back(models[i].first);
  const auto answer = [&](const std::string& name, Monitor& named) {
    if (!files.contains(name)) fail("the run has no model of that name");
    return run(job, load(files.at(name)), points.series.empty() ? points : listed.at(name), named);
  };
  return answer_each(names, each, answer, sink, monitor, Communicator::alone());
}

}  // namespace loeve::jobs
