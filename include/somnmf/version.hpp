#pragma once

// CMake reads the package version from these lines.
#define SOMNMF_VERSION_MAJOR 1
#define SOMNMF_VERSION_MINOR 2
#define SOMNMF_VERSION_PATCH 0
