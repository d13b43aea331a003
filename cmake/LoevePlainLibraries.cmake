# On Debian these libraries come with no CMake package, so they are found by name.
foreach(name sndfile utf8proc)
  string(TOUPPER ${name} upper)
  find_path(LOEVE_${upper}_HEADERS ${name}.h)
  find_library(LOEVE_${upper}_LIBRARY ${name})
  if(NOT LOEVE_${upper}_HEADERS OR NOT LOEVE_${upper}_LIBRARY)
    message(FATAL_ERROR "The library lib${name} was not found. Run scripts/setup.sh, which installs or lists all that the build needs.")
  endif()
  if(NOT TARGET loeve::${name})
    add_library(loeve::${name} UNKNOWN IMPORTED GLOBAL)
    set_target_properties(loeve::${name} PROPERTIES IMPORTED_LOCATION ${LOEVE_${upper}_LIBRARY}
                                                    INTERFACE_INCLUDE_DIRECTORIES ${LOEVE_${upper}_HEADERS})
  endif()
endforeach()
