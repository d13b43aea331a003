#include <iostream>
#include <loeve/loeve.hpp>

int main() {
  const loeve::Fit fit = loeve::train(loeve::read_dataset({.files = {"data/solar.csv"}}));
  const loeve::Prediction next = fit.predict(loeve::points({2001.5, 2002.5, 2003.5}));
  std::cout << next.mean << '\n' << next.sd_observed << '\n';
  loeve::save(fit, "solar.safetensors");
}
