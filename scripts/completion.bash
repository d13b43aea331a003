# Bash completion for loeve. `loeve completion` writes this file.
_loeve() {
  local word=${COMP_WORDS[COMP_CWORD]} flags="" words=""
  case ${COMP_WORDS[1]} in
    train) flags="--help --quiet --threads --out --resume --no-report --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    forecast) flags="--help --quiet --threads --at --grid --step --ahead --level --quantiles --components --derivative --plot --out --run --resume --no-report --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    fill) flags="--help --quiet --threads --level --quantiles --components --derivative --plot --out --run --resume --no-report --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    smooth) flags="--help --quiet --threads --band --level --quantiles --components --derivative --plot --out --run --resume --no-report --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    backtest) flags="--help --quiet --threads --ahead --origins --every --origin --forecasts --plot --out --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    anomalies) flags="--help --quiet --threads --events --level --plot --out --run --resume --no-report --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    update) flags="--help --quiet --threads --out --refit --no-report --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    predict) flags="--help --quiet --threads --at --grid --step --ahead --given --band --level --quantiles --components --derivative --plot --out --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    evaluate) flags="--help --quiet --threads --given --out --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    sample) flags="--help --quiet --threads --set --at --grid --step --ahead --given --count --seed --prior --observed --out --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    kernel) flags="--help --quiet --threads --set --y --at --grid --step --ahead --out --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    spectrum) flags="--help --quiet --threads --mean --over-time --peak --observed --level --at --grid --step --ahead --plot --out --run --resume --no-report --model --noise --transform --bounds --wrap --rising --period --holidays --timezone --sphere --seed --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    inspect) flags="--help --quiet --threads --out --set --data --y --y-err --x --series --each --channel --covariate --time --across --sheet --wide --matrix --missing --separator --decimal --accounting --date-order --pool --header --skip-lines --encoding" ;;
    export) flags="--help --quiet --threads --format --out --given" ;;
    report) flags="--help --quiet --threads --out" ;;
    reproduce) flags="--help --quiet --threads --seeds --out --configs" ;;
    serve) flags="--help --quiet --threads" ;;
    keys) flags="--help --quiet --threads --schema --models --out" ;;
    completion) flags="--help --quiet --threads --out" ;;
  esac
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --model) words="auto mixture network evolutionary lattice known rbf nnk dkl ngsm" ;;
    --noise) words="auto gaussian robust counts" ;;
    --transform) words="auto none sqrt log logit" ;;
    --format) words="torchscript weights" ;;
    reproduce) words="solar synthetic approximation ablation all" ;;
  esac
  [[ $word != -* ]] || words=$flags
  ((COMP_CWORD > 1)) || words="train forecast fill smooth backtest anomalies update predict evaluate sample kernel spectrum inspect export report reproduce serve keys completion --help --version"
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _loeve loeve
