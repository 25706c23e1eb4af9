testthat::test_check("somnmf")
