# Bash completion for loeve. `loeve completion` writes this file.
_loeve() {
  local word=${COMP_WORDS[COMP_CWORD]} flags="" words=""
  case ${COMP_WORDS[1]} in
    train) flags="--help --quiet --threads --out --model --seed --resume --set --data --y --y-err --x --series --wide --matrix --missing --separator --decimal --accounting --date-order --header --skip-lines --encoding" ;;
    predict) flags="--help --quiet --threads --at --grid --given --level --derivative --out --x --series --wide --matrix --missing --separator --decimal --accounting --date-order --header --skip-lines --encoding" ;;
    evaluate) flags="--help --quiet --threads --given --out --data --y --y-err --x --series --wide --matrix --missing --separator --decimal --accounting --date-order --header --skip-lines --encoding" ;;
    sample) flags="--help --quiet --threads --set --at --grid --given --count --seed --prior --out --x --series --wide --matrix --missing --separator --decimal --accounting --date-order --header --skip-lines --encoding" ;;
    kernel) flags="--help --quiet --threads --set --at --grid --out --x --series --wide --matrix --missing --separator --decimal --accounting --date-order --header --skip-lines --encoding" ;;
    spectrum) flags="--help --quiet --threads --set --out" ;;
    inspect) flags="--help --quiet --threads --out --set --data --y --y-err --x --series --wide --matrix --missing --separator --decimal --accounting --date-order --header --skip-lines --encoding" ;;
    export) flags="--help --quiet --threads --format --out --given" ;;
    report) flags="--help --quiet --threads --out" ;;
    reproduce) flags="--help --quiet --threads --seeds --out --configs" ;;
    keys) flags="--help --quiet --threads --schema --out" ;;
    completion) flags="--help --quiet --threads --out" ;;
  esac
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --model) words="auto mixture network rbf nnk dkl ngsm" ;;
    --format) words="torchscript weights" ;;
    reproduce) words="solar synthetic approximation ablation all" ;;
  esac
  [[ $word != -* ]] || words=$flags
  ((COMP_CWORD > 1)) || words="train predict evaluate sample kernel spectrum inspect export report reproduce keys completion --help --version"
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _loeve loeve
