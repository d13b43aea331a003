# A project of its own. It uses an installed loeve, or fetches one if LOEVE_GIT_URL is set.
cmake_minimum_required(VERSION 3.22)
project(loeve_examples LANGUAGES C CXX)

if(LOEVE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(loeve GIT_REPOSITORY ${LOEVE_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(loeve)
else()
  find_package(loeve 0.1 REQUIRED)
endif()

foreach(example fit_and_predict load_weights own_spectrum)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE loeve::loeve)
endforeach()
