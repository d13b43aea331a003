#pragma once

#include "loeve/error.hpp"
#include "loeve/jobs.hpp"
#include "loeve/network.hpp"
#include "loeve/storage.hpp"
#include "loeve/train.hpp"
#include "loeve/version.hpp"
