# Debian's libsndfile comes with no CMake package, so it is found by name.
find_path(LOEVE_SNDFILE_HEADERS sndfile.h)
find_library(LOEVE_SNDFILE_LIBRARY sndfile)
if(NOT LOEVE_SNDFILE_HEADERS OR NOT LOEVE_SNDFILE_LIBRARY)
  message(FATAL_ERROR "The library libsndfile was not found. Run scripts/setup.sh, which installs or lists all that the build needs.")
endif()
if(NOT TARGET loeve::sndfile)
  add_library(loeve::sndfile UNKNOWN IMPORTED GLOBAL)
  set_target_properties(loeve::sndfile PROPERTIES IMPORTED_LOCATION ${LOEVE_SNDFILE_LIBRARY}
                                                  INTERFACE_INCLUDE_DIRECTORIES ${LOEVE_SNDFILE_HEADERS})
endif()
