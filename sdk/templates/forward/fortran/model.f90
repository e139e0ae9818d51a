! gravity = G mass depth / r^3, with r^2 = offset^2 + depth^2.
!
! Several threads call these subroutines at once. If your code keeps scratch in COMMON blocks, module
! variables or SAVE variables, add ONE_CALL_AT_A_TIME to geoplumb_add_plugin() in CMakeLists.txt.
module sphere
  use geoplumb
  implicit none
  real(dp), parameter :: newton = 6.6743e-6_dp  ! mGal m^2 / kg

contains

  subroutine declare(model) bind(C)
    type(model_call), intent(in) :: model
    call add_output(model, "gravity", like="offset")
  end subroutine

  subroutine compute(model) bind(C)
    type(model_call), intent(in) :: model
    real(dp), pointer :: x(:), gravity(:)
    real(dp) :: z, m
    x => input(model, "offset")
    z = number(model, "depth")
    m = number(model, "mass")
    if (z <= 0) then
      call reject(model, "depth", "must be positive")
      return
    end if
    gravity => output(model, "gravity")
    gravity = newton*m*z/hypot(x, z)**3
  end subroutine

  ! If you have no adjoint, delete this subroutine: geoplumb then uses finite differences.
  subroutine pullback(model) bind(C)
    type(model_call), intent(in) :: model
    real(dp), pointer :: x(:), v(:)
    real(dp) :: z, m
    x => input(model, "offset")
    z = number(model, "depth")
    m = number(model, "mass")
    v => cotangent(model, "gravity")
    call add_gradient(model, "offset", -3*v*newton*m*z*x/hypot(x, z)**5)
    call add_gradient(model, "depth", sum(v*newton*m*(x**2 - 2*z**2)/hypot(x, z)**5))
    call add_gradient(model, "mass", sum(v*newton*z/hypot(x, z)**3))
  end subroutine

end module
