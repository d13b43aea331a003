#include "cli/server.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/calendar/calendar.hpp"
#include "data/config/config.hpp"
#include "data/covariates.hpp"
#include "data/schema_json.hpp"
#include "fit/model.hpp"
#include "loeve/loeve.hpp"
#include "loeve/version.hpp"
#include "workflow/jobs/everyday.hpp"
#include "workflow/report/figure_parts.hpp"
#include "workflow/report/findings.hpp"
#include "workflow/report/parameter_table.hpp"
#include "workflow/run/run_folder.hpp"
#include "workflow/storage/model_file.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve::cli {
namespace {

Dataset dataset_in(const Message& request, const std::string& prefix = "") {
  const Json& columns = request.header.at(prefix + "columns");
  Dataset data{.x = request.array(prefix + "x"),
               .y = request.array(prefix + "y"),
               .y_err = request.array(prefix + "y_err"),
               .series_names = columns.at("series_names"),
               .schema = unpack_schema(columns),
               .covariates = request.array(prefix + "covariates"),
               .utc_offset = request.array(prefix + "utc_offset")};
  for (const double index : request.array(prefix + "series"))
    data.series.push_back(std::llround(index));
  for (const double side : request.array(prefix + "limit"))
    data.limit.push_back(static_cast<int8_t>(side));
  return data;
}

Message tensor_message(const Tensor& values, const Json& header = Json::object()) {
  Message reply{header};
  reply.header["shape"] = values.sizes().vec();
  reply.set_array("values", to_vector(values));
  return reply;
}

PredictionRequest request_in(const Json& header) {
  PredictionRequest request{header.at("level"), header.value("derivative", false),
                            header.value("quantiles", std::vector<std::string>()),
                            header.value("components", false)};
  if (const Json band = header.value("band", Json()); !band.is_null())
    request.band = {band.at(0), band.at(1).is_null() ? HUGE_VAL : band.at(1).get<double>()};
  return request;
}

SpectrumOptions spectrum_options_in(const Json& header) {
  const Json& level = header.at("level");
  return {header.at("observed"), level.is_null() ? std::nullopt : std::optional<double>(level)};
}

SampleOptions sample_options_in(const Json& header) {
  return {header.at("count"), header.at("seed"), header.at("prior"), header.at("observed")};
}

Origins origins_in(const Json& header) {
  Origins origins(header.at("origins").get<int64_t>());
  origins.every = header.at("every");
  origins.at = header.at("placed").get<std::vector<double>>();
  return origins;
}

/// So many steps, or those within a length such as "7d".
Dataset steps_ahead(const Fit& fit, const Json& steps) {
  if (!steps.is_string()) return fit.ahead(steps);
  const Cadence& cadence = fit.model().cadence;
  const double length = parse_duration(steps.get<std::string>(), fit.schema().x[0], "steps").length;
  Dataset points = fit.ahead(std::llround(std::max(1.0, length / cadence.step)));
  // Closed hours and days off take time but no step. A month may be longer than its mean.
  const double end =
      number(cadence.at(cadence.last, at::zeros({1}, kReal))) + length + cadence.step / 2;
  std::erase_if(points.x, [&](double x) { return x > end; });
  if (points.x.empty())
    fail("no step of the data lies within {}; look farther ahead", steps.dump());
  return points;
}

Message described(const Fit& fit) {
  const Model& model = fit.model();
  const Findings findings = findings_of(model);
  return tensor_message(model.record.shown,
                        {{"columns", pack_schema(model.schema)},
                         {"summary", to_json(model.record.summary)},
                         {"timezone", model.timezone()},
                         {"utc_offsets", model.recorded_zone.offsets},
                         {"findings", {findings.found, findings.accuracy, findings.doubts}}});
}

/// A network travels as its options, and a blob for each of its parameters and units.
Message network_message(const ScaledNetwork& network) {
  Message message;
  message.header["network"] = {
      {"options", stored_config({.network = network.options}).at("network")},
      {"half_count", network.parameters.info.at("half_count")}};
  for (const auto& [name, values] : network.parameters.tensors)
    message.set_array(name, to_vector(values));
  message.set_array("x_centre", {network.x.centre});
  message.set_array("x_unit", {network.x.unit});
  message.set_array("y_unit", {network.y_unit});
  return message;
}

ScaledNetwork network_in(const Message& message) {
  const Json& settings = message.header.at("network");
  Options options;
  apply_config(options, {{"network", settings.at("options")}});
  TensorArchive given{{{"half_count", settings.at("half_count")}}, {}};
  for (const auto& [name, shape] : settings.at("shapes").items())
    given.tensors[name] = to_tensor(message.array(name)).view(shape.get<std::vector<int64_t>>());
  return {given,
          options.network,
          {number(given.tensor("x_centre", {})), given.positive("x_unit")},
          given.positive("y_unit")};
}

std::optional<int64_t> choice_in(const Json& value) {
  return value.is_null() ? std::nullopt : std::optional<int64_t>(value);
}

Message with_frequencies(const Tensor& values, const Tensor& frequencies) {
  Message reply = tensor_message(values);
  reply.set_array("frequencies", to_vector(frequencies));
  return reply;
}

/// The density, and after it the ends of its band if it has one.
Message with_frequencies(const SpectrumBand& band) {
  return with_frequencies(band.lower.defined() ? at::stack({band.density, band.lower, band.upper})
                                               : band.density.unsqueeze(0),
                          band.frequencies);
}

/// The answers as one table. Each row's series is an index into the header's "series_names".
Message joined(std::vector<jobs::Answer> answers) {
  jobs::share_columns(answers);
  std::vector<Tensor> values;
  std::vector<double> x;
  std::vector<double> series;
  std::vector<std::string> names;
  for (const jobs::Answer& answer : answers) {
    values.push_back(answer.columns.values);
    x.insert(x.end(), answer.points.x.begin(), answer.points.x.end());
    for (const int64_t index : answer.points.series)
      series.push_back(static_cast<double>(std::ssize(names) + index));
    names.insert(names.end(), answer.points.series_names.begin(), answer.points.series_names.end());
  }
  if (answers.empty()) return {};
  Message reply =
      tensor_message(at::cat(values), {{"names", answers[0].columns.names},
                                       {"series_names", names},
                                       {"inputs", pack_schema(answers[0].points.schema)}});
  reply.set_array("x", x);
  reply.set_array("series", series);
  return reply;
}

}  // namespace

Message Server::answer(const Message& request) {
  const Json& header = request.header;
  for (const int64_t key : header.value("forget", std::vector<int64_t>())) fits_.erase(key);
  if (request.blobs.contains("model"))
    fits_.insert_or_assign(header.at("fit"), decode_model(request.blobs.at("model"),
                                                          header.value("source", "the model")));
  const bool has_rows = header.contains("columns");

  const std::string call = header.at("call");
  if (call == "version") return {{{"version", kVersion}}};
  if (call == "train") return keep(trained(request), header);
  if (call == "train_each") return trained_each(request);
  if (call == "fill") return answered(jobs::fill(request_in(header)), request);
  if (call == "smooth") return answered(jobs::smooth(request_in(header)), request);
  if (call == "anomalies") return answered(jobs::anomalies(header.at("level")), request);
  if (call == "events") return answered(jobs::events(/*are_new=*/false), request);
  if (call == "sample_each") return sampled_each(request);
  if (call == "save_each") {
    std::vector<std::pair<std::string, std::string>> models;
    for (const Json& name : header.at("names"))
      models.emplace_back(name, request.blobs.at(fmt::format("model{}", models.size())));
    write_each_run(models, header.at("each"), header.at("folder").get<std::string>());
    return {};
  }
  if (call == "backtest")
    return answered(jobs::backtest(header.at("count"), origins_in(header)), request);
  if (call == "forecast") {
    const auto ahead = [&](const Fit& fit) { return steps_ahead(fit, header.at("count")); };
    return answered(jobs::forecast({ahead, /*is_ahead=*/true}, request_in(header)), request);
  }
  const TensorThreads threads(TensorThreads::kOne);
  Fit fit = fits_.at(header.at("fit"));
  if (header.contains("given_columns"))
    fit = fit.given(fit.model().in_own_time(dataset_in(request, "given_")), pipe_);
  if (!has_rows) return answer_of(fit, header);
  Reading rows{dataset_in(request)};
  screen(rows,
         {.missing = fit.model()
                         .config.value("data", Json::object())
                         .value("missing", std::vector<std::string>())},
         {&fit.schema()}, {}, pipe_);
  return answer_at(fit, fit.model().in_own_time(rows.data), header);
}

Message Server::answer_at(const Fit& fit, const Dataset& rows, const Json& header) {
  const std::string call = header.at("call");
  if (call == "update")
    return keep((header.at("refit") ? refit : loeve::update)(fit, rows, pipe_), header);
  if (call == "kernel") return tensor_message(fit.kernel(rows));
  if (call == "evaluate") return {{{"metrics", fit.model().scores(rows)}}};
  if (call == "watch")
    return joined({jobs::run(
        header.at("events") ? jobs::events(/*are_new=*/true) : jobs::watch(header.at("level")), fit,
        rows, pipe_)});
  if (call == "sample" && header.at("name").is_null())
    return tensor_message(fit.sample(rows, sample_options_in(header)));
  if (call == "sample")
    return tensor_message(
        sample_together({{header.at("name"), fit, rows}}, sample_options_in(header))[0]);
  if (call == "spectrogram")
    return with_frequencies(fit.spectrogram_band(rows, spectrum_options_in(header)));
  if (call == "peak") {
    const auto [frequency, lower, upper] = fit.peak(rows, spectrum_options_in(header));
    return tensor_message(at::stack({frequency, lower, upper}, 1));
  }
  if (call != "predict") return answer_of(fit, header);
  warn_of_unknown_ground(fit, rows, pipe_);
  const NamedColumns table = prediction_table(fit, rows, request_in(header));
  return tensor_message(table.values, {{"names", table.names}});
}

Message Server::answer_of(const Fit& fit, const Json& header) {
  const std::string call = header.at("call");
  const Model& model = fit.model();
  if (call == "describe") return described(fit);
  if (call == "channel") return keep(fit.channel(header.at("name")), header);
  if (call == "ahead") return tensor_message(to_tensor(steps_ahead(fit, header.at("count")).x));
  if (call == "history") return tensor_message(model.record.history);
  if (call == "parameters") return {{{"rows", parameter_table(model)}}};
  if (call == "network")
    return network_message(ScaledNetwork::of(
        fit.ensemble("a network"), choice_in(header.at("member")), choice_in(header.at("input"))));
  if (call == "psd") return with_frequencies(fit.psd(spectrum_options_in(header)));
  if (call == "steps") {
    const Tensor ends = user_span(model, 2);
    return tensor_message(even_steps(model, number(ends[0]), number(ends[1])));
  }
  if (call == "cross_spectrum") {
    const CrossSpectrum cross = fit.cross_spectrum();
    return with_frequencies(at::stack({cross.coherence, cross.delay}), cross.frequencies);
  }
  if (call == "spectrum") {
    const SpectralDensity density = fit.spectrum(pipe_);
    return with_frequencies(at::view_as_real(density.values.resolve_conj()), density.frequencies);
  }
  if (call != "report")
    fail("the call {} is unknown; install the program and the package of one version", call);
  write_report(fit, header.at("file").get<std::string>(), pipe_);
  return {};
}

Reading Server::reading_in(const Message& request, const Options& options) {
  Reading reading;
  reading.data = dataset_in(request);

  if (request.header.contains("blank_columns")) reading.blank = dataset_in(request, "blank_");
  screen(reading, options.data, {.keeps_blanks = true},
         request.header.value("spare", std::vector<std::string>()), pipe_);
  return reading;
}

Options Server::options_in(const Message& request) {
  Options options;
  const Json& given = request.header.at("options");
  apply_config(options, given);
  if (!options.data.each.empty())
    fail("`data.each` names a column of a file; give a table, and its column as the keyword each");
  const Json data = given.value("data", Json::object());
  for (const auto& [key, value] : data.items()) {
    if (key != "holdout" && key != "missing" && key != "pool" && key != "date_order")
      fail("`data.{}` says how to read a file, and these rows come from none; leave it out", key);
  }
  options.data.each = request.header.value("each", "");
  options.data.channel = request.header.value("channel", "");
  return options;
}

Fit Server::trained(const Message& request) {
  Options options = options_in(request);
  const std::string folder = std::exchange(options.out, "");
  if (!folder.empty()) check_folder_is_free({.out = folder});
  const Dataset data = reading_in(request, options).data;
  Fit fit = request.header.contains("network")
                ? loeve::train(data, network_in(request), options, pipe_)
                : loeve::train(data, options, pipe_);
  if (!folder.empty()) write_run(fit, folder, options.report, pipe_);
  return fit;
}

Message Server::trained_each(const Message& request) {
  Message reply;
  std::mutex adding;
  const auto job = [&](const jobs::Series& series) {
    std::string bytes = encode_model(series.model({}));
    const std::lock_guard lock(adding);
    reply.blobs[series.name] = std::move(bytes);
    return jobs::Answer();
  };
  reply.header = answered(job, request).header;
  return reply;
}

Message Server::sampled_each(const Message& request) {
  std::vector<SeriesPoints> all;
  for (const Json& name : request.header.at("names")) {
    const Fit fit =
        decode_model(request.blobs.at(fmt::format("model{}", all.size())), name.get<std::string>());
    all.push_back(
        {name, fit, fit.model().in_own_time(dataset_in(request, fmt::format("{}_", all.size())))});
  }
  return tensor_message(at::cat(sample_together(all, sample_options_in(request.header))));
}

Message Server::answered(const jobs::Job& job, const Message& request) {
  const Options options = options_in(request);
  Reading reading = reading_in(request, options);
  use_threads(options.threads);
  reading.held_out = hold_out(reading.data, options.data.holdout);
  std::vector<jobs::Answer> tables;
  Json scores = Json::array();
  const Failures failures = jobs::run(
      job, reading, options,
      [&](const std::string& name, const jobs::Answer& answer) {
        tables.push_back(answer);
        if (!answer.scores.is_null()) scores.push_back(Json::array({name, answer.scores}));
      },
      pipe_);
  Message reply = joined(std::move(tables));
  reply.header["scores"] = scores;
  reply.header["failures"] = failures;
  return reply;
}

Message Server::keep(const Fit& fit, const Json& header) {
  fits_.insert_or_assign(header.at("new_fit"), fit);
  Message reply = described(fit);
  reply.blobs["model"] = encode_model(fit);
  return reply;
}

}  // namespace loeve::cli
