# What `cmake --install` and CPack deliver (docs/install.md).
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# ---- The static library ----

# Adds a static library of ours to the list `archives`, with those that it links.
function(collect_archives target)
  if(NOT TARGET ${target} OR target IN_LIST archives)
    return()
  endif()
  get_target_property(type ${target} TYPE)
  if(type STREQUAL "STATIC_LIBRARY")
    list(APPEND archives ${target})
    get_target_property(links ${target} LINK_LIBRARIES)
    foreach(link ${links})
      collect_archives(${link})
    endforeach()
    set(archives ${archives} PARENT_SCOPE)
  endif()
endfunction()
collect_archives(pith_store)
list(TRANSFORM archives REPLACE "(.+)" "$<TARGET_FILE:\\1>" OUTPUT_VARIABLE archive_files)

# Hidden symbols still clash in a static link. Within one object they can be made local.
add_custom_command(OUTPUT pith.o
  COMMAND ${CMAKE_LINKER} --relocatable --whole-archive ${archive_files} -o pith.o
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden pith.o
  DEPENDS ${archives}
  VERBATIM)
add_library(pith_static STATIC ${CMAKE_CURRENT_BINARY_DIR}/pith.o)
set_target_properties(pith_static PROPERTIES
  LINKER_LANGUAGE C
  OUTPUT_NAME pith
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

pkg_check_modules(LIBPITH_NEEDS REQUIRED
  liburing ck libutf8proc libxxhash libdivsufsort liblz4 zlib libzstd expat)
set(static_needs ${LIBPITH_NEEDS_LIBRARIES} m pthread)
target_link_libraries(pith_static INTERFACE ${static_needs})

# ---- Programs and libraries ----

foreach(library pith_shared pith_static)
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/store>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
set_target_properties(pith_shared PROPERTIES EXPORT_NAME pith)
add_library(pith::pith ALIAS pith_shared)
add_library(pith::pith_static ALIAS pith_static)

install(TARGETS pith_command pith-bench)
install(TARGETS pith_shared pith_static EXPORT pith)
install(FILES ${PROJECT_SOURCE_DIR}/store/pith.h TYPE INCLUDE)

# ---- For CMake and pkg-config. Both find the prefix from where they lie. ----

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/pith)
install(EXPORT pith NAMESPACE pith:: FILE pith-targets.cmake DESTINATION ${package_dir})
configure_package_config_file(pith-config.cmake.in pith-config.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS CMAKE_INSTALL_DATADIR)
write_basic_package_version_file(pith-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES
  ${CMAKE_CURRENT_BINARY_DIR}/pith-config.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/pith-config-version.cmake
  DESTINATION ${package_dir})

foreach(folder INCLUDEDIR DATADIR)
  file(RELATIVE_PATH LIBDIR_TO_${folder}
    ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_${folder}})
endforeach()
list(JOIN static_needs " -l" static_flags)
configure_file(pith.pc.in pith.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pith.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# ---- The API, the manual and the service ----

set(data_dir ${CMAKE_INSTALL_DATADIR}/pith)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/proto DESTINATION ${data_dir} PATTERN peer.proto EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/tools/examples DESTINATION ${data_dir}
  PATTERN __pycache__ EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(FILES ${PROJECT_BINARY_DIR}/pith.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/pith.bash
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME pith)
install(FILES pith.service DESTINATION lib/systemd/system)
# Only the Debian package puts it in /etc, so that an install never replaces one that was edited.
install(FILES pith.conf DESTINATION ${data_dir})

# All that is installed, without the tests.
add_custom_target(pith_installed)
add_dependencies(pith_installed pith_command pith_manual pith-bench pith_shared pith_static)

include(debian/package.cmake)
