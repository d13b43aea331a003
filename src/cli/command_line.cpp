#include "cli/command_line.hpp"

#include <CLI/CLI.hpp>

#include <fmt/ranges.h>
#include "cli/messages.hpp"
#include "core/fail.hpp"
#include "core/json.hpp"
#include "core/text.hpp"
#include "data/config/families.hpp"
#include "loeve/version.hpp"

namespace loeve::cli {
namespace {

constexpr const char* kCompletion =
    R"script(# Bash completion for loeve. `loeve completion` writes this file.
_loeve() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} flags="" words=""
  case ${{COMP_WORDS[1]}} in
{1}  esac
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
    --model) words="{2}" ;;
    --noise) words="auto gaussian robust counts" ;;
    --transform) words="auto none sqrt log logit" ;;
    --format) words="torchscript weights" ;;
    reproduce) words="solar synthetic approximation ablation all" ;;
  esac
  [[ $word != -* ]] || words=$flags
  ((COMP_CWORD > 1)) || words="{0}--help --version"
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _loeve loeve
)script";

/// Adds flags to one command.
class Flags {
 public:
  Flags(CLI::App& command, Arguments& arguments) : command_(command), arguments_(arguments) {}

  template <typename T>
  Flags& option(const std::string& name, const char* type, T Arguments::*field,
                const std::string& help, bool required = false) {
    command_.add_option(name, arguments_.*field, help)
        ->type_name(type)
        ->required(required)
        ->group(group_);
    return *this;
  }

  Flags& flag(const std::string& name, bool Arguments::*field, const std::string& help) {
    command_.add_flag(name, arguments_.*field, help)->group(group_);
    return *this;
  }

  /// A flag that sets a config key. Its value is text, unless its type is N.
  Flags& key(const std::string& name, const std::string& type, const std::string& key,
             const std::string& help) {
    flags_of_keys()[key] = name;
    const auto set = [&keys = arguments_.keys, key, type](const std::string& value) {
      keys.emplace_back(key, type == "N" ? value : to_text(value));
    };
    command_.add_option_function<std::string>(name, set, help)->type_name(type)->group(group_);
    return *this;
  }

  /// A flag that turns a config key on.
  void key_flag(const std::string& name, const std::string& key, const std::string& help) {
    flags_of_keys()[key] = name;
    command_
        .add_flag_callback(
            name, [&keys = arguments_.keys, key] { keys.emplace_back(key, "true"); }, help)
        ->group(group_);
  }

  /// A flag that may be repeated, and sets a config key to the list.
  void key_list(const std::string& name, const std::string& type, const std::string& key,
                const std::string& help) {
    flags_of_keys()[key] = name;
    command_.add_option(name, arguments_.lists[key], help)
        ->type_name(type)
        ->allow_extra_args(false)
        ->group(group_);
  }

  Flags& training(const char* source = "CONFIG.json",
                  const char* help = "Settings; flags win over them") {
    option("config", source, &Arguments::source, help);
    key("--model", "NAME", "model",
        listed(family_names(), "or") + "; auto is the default, and network is the paper's");
    key("--noise", "KIND", "noise", "auto (the default), gaussian, robust or counts");
    key("--transform", "KIND", "transform", "auto (the default), none, sqrt, log or logit");
    key("--bounds", "LO:HI", "bounds", "A range that y cannot leave; either end may be left out");
    key("--wrap", "N", "wrap", "y is an angle, and this is its full turn, such as 360");
    key_flag("--rising", "rising", "y never falls, as on a meter");
    key_list("--period", "P", "periods",
             "A known period, in the units of x or such as 1d, 1w or 1y");
    key("--holidays", "FILE", "holidays",
        "A table of dates, past and future, with an optional name for each");
    key("--timezone", "NAME", "timezone",
        "The local clock of dates with offsets, such as Europe/Berlin");
    key_flag("--sphere", "sphere", "The two inputs are longitude and latitude, in degrees");
    key("--seed", "N", "seed", "Fixes every random draw; 0 by default");
    return assignments();
  }

  Flags& no_report() { return flag("--no-report", &Arguments::no_report, "Write no report.html"); }

  Flags& kept_run() {
    option("--run", "RUN", &Arguments::run, "Keep the model in this run folder");
    return flag("--resume", &Arguments::resume, "Go on with the run in --run").no_report();
  }

  Flags& prediction() {
    level();
    command_
        .add_option("--quantiles", arguments_.quantiles, "Add these quantiles of a new observation")
        ->type_name("P,P")
        ->delimiter(',')
        ->allow_extra_args(false);
    flag("--components", &Arguments::components, "Add the parts of the mean, each with its sd");
    return flag("--derivative", &Arguments::derivative, "Add the slope and its sd");
  }

  /// Says that every rank has a part in the command.
  Flags& shared() {
    command_.parse_complete_callback([&is_shared = arguments_.is_shared] { is_shared = true; });
    return *this;
  }

  Flags& alone() {
    command_.parse_complete_callback([&alone = arguments_.stands_alone] { alone = true; });
    return *this;
  }

  Flags& run() {
    return option("run", "RUN", &Arguments::source, "A run folder, or a model file", true);
  }
  Flags& source() {
    return option("source", "SOURCE", &Arguments::source,
                  "A run folder, or a config with a known kernel", true)
        .assignments();
  }
  Flags& out() {
    return option("--out", "FILE", &Arguments::out, "Write here, not to standard output");
  }
  Flags& plot() {
    return option("--plot", "FILE.svg", &Arguments::plot, "Also draw the result beside the data");
  }
  Flags& band() {
    return option("--band", "LO:HI", &Arguments::band,
                  "Only the part between these frequencies, in cycles for each unit of x");
  }
  Flags& level() {
    return option("--level", "P", &Arguments::level, "The band's probability; 0.95 by default");
  }
  Flags& one_channel() {
    return option("--y", "NAME", &Arguments::channel,
                  "In a model of channels, take this one's own model");
  }
  Flags& given() {
    return option("--given", "FILE", &Arguments::given, "Known points of new curves");
  }

  Flags& assignments() {
    command_
        .add_option("--set", arguments_.assignments, "Set a config key; `loeve keys` lists them")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    return *this;
  }

  Flags& points() {
    return option("--at", "FILE", &Arguments::at, "Points, in columns named as in training")
        .option("--grid", "FROM:TO:COUNT", &Arguments::grid,
                "Evenly spaced points, both ends included; one for each input, with commas between")
        .option("--step", "STEP", &Arguments::step,
                "With --grid FROM:TO or --ahead, the step, such as 0.5, 6h or 1month")
        .option("--ahead", "N", &Arguments::ahead, "The next N points after the data");
  }

  Flags& data(bool required) {
    group_ = "Data";
    option("--data", "FILE", &Arguments::files, "Tables to read as one; - is standard input",
           required);
    key("--y", "COL[,COL]", "data.y",
        "The output column, or several related ones to model together");
    key("--y-err", "COL", "data.y_err", "The column of error bars, as standard deviations");
    return dialect();
  }

  Flags& dialect() {
    group_ = "Data";
    key("--x", "COL[,COL]", "data.x", "The input columns, up to 3, by name or 1-based number");
    key("--series", "COL", "data.series", "The column that names each row's curve");
    key("--each", "COL", "data.each",
        "The column that names each row's series, where each gets its own model");
    key("--channel", "COL", "data.channel",
        "The column that names each row's channel, where related ones are modelled together");
    key_list("--covariate", "COL", "data.covariates", "A column that enters the mean");
    key("--time", "COL,COL", "data.time",
        "Join x from year, month, day, hour, minute and second, or from a date and a time");
    key_flag("--across", "data.across", "Each row is a curve, and the header holds x");
    key("--sheet", "NAME", "data.sheet", "A workbook's sheet; the first by default");
    key_flag("--wide", "data.wide", "Every column but x is a curve");
    key_flag("--matrix", "data.matrix", "The table is a map, such as a height map");
    command_
        .add_option("--missing", arguments_.missing, "A further value that marks a missing cell")
        ->type_name("VALUE")
        ->allow_extra_args(false)
        ->group(group_);
    group_ = "File format (all but the encoding is detected unless given)";
    key("--separator", "SEP", "data.separator",
        "comma, semicolon, tab, bar, space, or one character");
    key("--decimal", "MARK", "data.decimal", "point or comma");
    key_flag("--accounting", "data.accounting", "(1.5) and 1.5- are negative numbers");
    key("--date-order", "ORDER", "data.date_order",
        "dmy, mdy or ymd; none keeps 20240131 a number");
    key_flag("--pool", "data.pool", "Rows that repeat an x are all of one series");
    key("--header", "yes|no", "data.header", "Whether the table has a row of names");
    key("--skip-lines", "N", "data.skip_lines", "Lines to pass over at the top");
    return key("--encoding", "NAME", "data.encoding",
               "utf-8 (the default), windows-1252, utf-16, or another name that iconv knows");
  }

 private:
  CLI::App& command_;
  Arguments& arguments_;
  std::string group_ = "Options";
};

void define_commands(CLI::App& app, Arguments& arguments, Command& chosen) {
  using A = Arguments;
  const auto command = [&](const char* name, const Command& run, const char* summary,
                           const std::string& examples) {
    CLI::App& sub = *app.add_subcommand(name, summary);
    sub.footer("Examples:\n" + examples)->callback([&chosen, run] { chosen = run; });
    return Flags(sub, arguments)
        .flag("--quiet", &A::quiet, "Print no progress")
        .key("--threads", "N", "threads",
             "Threads to use; by default OMP_NUM_THREADS, or every core");
  };
  command("train", train, "Learn a model from data, and write a run folder",
          "  loeve train --data my.csv --out run\n  loeve train --data growth.csv --x age --y "
          "height --series child --out run\n"
          "  loeve train --data survey.csv --x east,north --y depth --out run\n"
          "  loeve train configs/solar.json --set training.iterations=500 --out run\n  loeve train "
          "--resume --out run")
      .option("--out", "RUN", &A::out, "The run folder; it must be new or empty")
      .flag("--resume", &A::resume, "Go on with the run in --out")
      .no_report()
      .training()
      .shared()
      .data(false);
  command("forecast", forecast, "Learn a model and predict what comes next, as CSV",
          "  loeve forecast --data sales.csv --ahead 12\n  loeve forecast --data shops.csv --each "
          "shop --ahead 28 --quantiles 0.1,0.9\n  loeve forecast run --ahead 12")
      .points()
      .prediction()
      .plot()
      .out()
      .kept_run()
      .training("SOURCE", "A run folder, which is used as it is; or else the settings")
      .shared()
      .data(false);
  command("fill", fill, "Learn a model and fill the gaps in the data, as CSV or a map",
          "  loeve fill --data logger.csv --out whole.csv\n  loeve fill --data surface.x3p --out "
          "whole.x3p")
      .prediction()
      .plot()
      .out()
      .kept_run()
      .training()
      .shared()
      .data(false);
  command(
      "smooth", smooth, "Learn a model and give the signal without its noise, as CSV or WAV",
      "  loeve smooth --data noisy.wav --out clean.wav\n  loeve smooth --data eeg.csv --band 8:13")
      .band()
      .prediction()
      .plot()
      .out()
      .kept_run()
      .training()
      .shared()
      .data(false);
  command("backtest", backtest, "Score forecasts from past origins, as JSON",
          "  loeve backtest --data sales.csv --ahead 12")
      .option("--ahead", "N", &A::ahead, "The steps to forecast", true)
      .option("--origins", "K", &A::origins, "The number of forecasts; 5 by default")
      .option("--every", "N", &A::every,
              "The steps between the origins; by default those of --ahead")
      .option("--origin", "X", &A::placed_origins,
              "Forecast from the rows up to this x or date; may be repeated")
      .option("--forecasts", "FILE", &A::forecasts, "Also write every forecast, as CSV")
      .plot()
      .out()
      .training()
      .shared()
      .data(false);
  command("anomalies", anomalies,
          "Score each row against the others, or new rows against a run, as CSV",
          "  loeve anomalies --data sensor.csv\n  loeve anomalies --data meters.csv --each meter "
          "--level 0.99\n  loeve anomalies run --data today.csv --events")
      .flag("--events", &A::events, "Give a row for each incident, and not for each row")
      .level()
      .plot()
      .out()
      .kept_run()
      .training("SOURCE", "A run folder, which is used as it is; or else the settings")
      .shared()
      .data(false);
  command("update", update, "Take new rows into a model, and write a new run folder",
          "  loeve update run --data today.csv --out run2")
      .run()
      .option("--out", "RUN", &A::out, "The new run folder", true)
      .flag("--refit", &A::refit,
            "Fit the parameters again, from the model's transform and periods")
      .no_report()
      .data(true);
  command("predict", predict, "The mean, its uncertainty and a band, as CSV",
          "  loeve predict run --grid 1600:2020:421\n  loeve predict run --at wanted.csv --given "
          "known.csv --level 0.9")
      .run()
      .points()
      .given()
      .band()
      .prediction()
      .plot()
      .out()
      .dialect();
  command("evaluate", evaluate, "Score a model on data, as JSON",
          "  loeve evaluate run --data test.csv")
      .run()
      .given()
      .out()
      .data(true);
  command("sample", sample, "Draw paths of the process, as CSV",
          "  loeve sample run --grid 0:10:500 --count 20\n  loeve sample configs/hmk.json --grid "
          "-3:3:600 --seed 1\n  loeve sample configs/surface.json --grid -4:4:512,-4:4:512 --out "
          "surface.npy")
      .source()
      .points()
      .given()
      .option("--count", "N", &A::count, "The number of paths; 1 by default")
      .option("--seed", "N", &A::seed, "One seed gives the same paths at any points")
      .flag("--prior", &A::prior, "Draw from the learned prior, not the posterior")
      .flag("--observed", &A::observed, "Add the noise, to draw new observations")
      .out()
      .dialect();
  command("kernel", kernel, "The matrix of k(x, x'), as CSV",
          "  loeve kernel configs/lsk.json --grid -2:2:101")
      .source()
      .one_channel()
      .points()
      .out()
      .dialect();
  command("spectrum", spectrum,
          "The spectrum of a model or of data, or the coherence of channels, as CSV",
          "  loeve spectrum --data song.wav --over-time --plot song.svg\n  loeve spectrum run "
          "--mean --observed\n"
          "  loeve spectrum run --over-time --peak --grid 0:10:101")
      .flag("--mean", &A::mean, "Give the power spectral density, averaged over the data")
      .flag("--over-time", &A::over_time,
            "Give the spectrum at each x; by default at 200 across the data")
      .flag("--peak", &A::peak, "With --over-time, give the frequency of the strongest peak")
      .flag("--observed", &A::observed, "Add the noise, for the spectrum of y as recorded")
      .level()
      .points()
      .plot()
      .out()
      .kept_run()
      .training("SOURCE", "A run folder or a config with a known kernel; with --data, the settings")
      .data(false);
  command("inspect", inspect, "Show how a file is read, as JSON",
          "  loeve inspect --data logger.txt --x 3 --y 4 --missing -99.99")
      .out()
      .assignments()
      .data(true);
  command("export", export_model, "Write a model for Python or LibTorch",
          "  loeve export run --out model.pt")
      .run()
      .option("--format", "FORMAT", &A::format, "torchscript (the default) or weights")
      .option("--out", "FILE", &A::out, "The file to write", true)
      .given();
  command("report", report, "Draw a run's report.html again", "  loeve report run")
      .run()
      .option("--out", "FILE", &A::out, "Write here, not into the run folder");
  command("reproduce", reproduce, "Run the paper's experiments",
          "  loeve reproduce all\n  loeve reproduce solar --seeds 3 --out results")
      .option("experiment", "NAME", &A::source, "solar, synthetic, approximation, ablation or all",
              true)
      .option("--seeds", "N", &A::seeds, "Use seeds 0 to N-1; the paper has 10")
      .option("--out", "FOLDER", &A::out, "Where results go; `results` by default")
      .option("--configs", "FOLDER", &A::configs,
              "Take the experiments' files from here, not the shipped ones")
      .shared();
  command("serve", serve, "Answer the Python package over standard input and output",
          "  loeve serve")
      .alone();
  command("keys", keys, "List the config keys",
          "  loeve keys\n  loeve keys --schema --out schema.json")
      .flag("--schema", &A::schema, "As a JSON Schema")
      .flag("--models", &A::models, "List the data and the options that each model takes")
      .out();
  command("completion", completion, "Write the script that completes commands in Bash",
          "  source <(loeve completion)")
      .out();
}

/// A hint for the first word that CLI11 could not place.
std::string hint(CLI::App& app, int argc, const char* const* argv) {
  std::vector<std::string> known;
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  if (argc < 2) return "; `loeve --help` lists the commands";
  if (std::ranges::count(known, argv[1]) == 0)
    return suggestion(argv[1], known) + "; `loeve --help` lists the commands";
  const CLI::App* command = app.get_subcommand(argv[1]);
  known.clear();
  for (const CLI::Option* option : command->get_options()) known.push_back(option->get_name());
  const std::vector<std::string> unplaced = command->remaining();
  return fmt::format("{}; see `loeve {} --help`",
                     unplaced.empty() ? "" : suggestion(unplaced[0], known), argv[1]);
}

}  // namespace

std::string completion_script() {
  CLI::App app;
  Arguments arguments;
  Command chosen;
  define_commands(app, arguments, chosen);
  std::string commands;
  std::string cases;
  for (const CLI::App* command : app.get_subcommands({})) {
    commands += command->get_name() + " ";
    cases += fmt::format("    {}) flags=\"", command->get_name());
    for (const CLI::Option* option : command->get_options()) {
      for (const std::string& name : option->get_lnames()) cases += fmt::format("--{} ", name);
    }
    cases.back() = '"';
    cases += " ;;\n";
  }
  return fmt::format(kCompletion, commands, cases, fmt::join(family_names(), " "));
}

Command parse_command_line(int argc, const char* const* argv, Arguments& arguments) {
  CLI::App app("Learns nonstationary Gaussian processes from data, predicts and simulates.",
               "loeve");
  app.set_version_flag("--version", std::string("loeve ") + kVersion);
  app.require_subcommand(1);
  app.footer(
      "Examples:\n  loeve forecast --data my.csv --ahead 12\n  loeve train --data my.csv --out "
      "run\n  loeve predict run --grid "
      "0:10:101\n\n`loeve COMMAND --help` describes a command. A model and its report hold rows of "
      "your data, so share them as you would share the data.");
  Command chosen;
  define_commands(app, arguments, chosen);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    app.exit(success);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    const bool has_command = !app.get_subcommands().empty();
    fail("{}{}",
         has_command ? error.what()
         : argc < 2  ? "no command was given"
                     : "there is no command " + shown(argv[1]),
         hint(app, argc, argv));
  }
  return chosen;
}

}  // namespace loeve::cli
