#pragma once

#include "loeve/core/error.hpp"
#include "loeve/core/version.hpp"
#include "loeve/spectra/network.hpp"
#include "loeve/storage/storage.hpp"
#include "loeve/training/jobs.hpp"
#include "loeve/training/train.hpp"
