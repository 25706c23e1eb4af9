# What the library builds on: threads, control groups, Eigen's expressions, compiler flags and MPI.
somnmf_add_test(platform_tests avx512_test.cpp cgroup_test.cpp expressions_test.cpp fork_test.cpp
                team_test.cpp)
set_target_properties(platform_tests PROPERTIES UNITY_BUILD ON)
