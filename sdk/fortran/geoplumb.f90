! A forward model in Fortran is three subroutines, each with bind(C) and one model_call argument:
!
!   declare    adds the outputs, and may check constant inputs
!   compute    fills the outputs
!   pullback   adds J^T v for each array input, where v is the outputs' cotangents. Without this
!              subroutine the host uses finite differences.
!
! Inputs go by their names in plugin.json, and a table's column by "table.column". Arrays are flat.
! The manifest's last axis runs fastest, so its [x, z] is Fortran's (z, x), as `extents` gives it.
module geoplumb
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_f_pointer, c_int, c_int64_t, &
                                         c_null_char, c_ptr
  implicit none
  private
  public :: dp, model_call, given, input, number, text, extents, add_output, output, cotangent, &
            add_gradient, reject, fail

  integer, parameter :: dp = c_double

  type, bind(C) :: model_call
    type(c_ptr) :: handle
  end type

  interface add_gradient
    module procedure add_number_gradient, add_array_gradient
  end interface

  abstract interface
    type(c_ptr) function lookup(handle, name, length) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), intent(out) :: length
    end function
  end interface
  procedure(lookup), bind(C) :: geoplumb_input, geoplumb_text, geoplumb_output, geoplumb_cotangent

  interface
    integer(c_int) function geoplumb_given(handle, name) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int64_t) function geoplumb_extents(handle, name, lengths) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), intent(out) :: lengths(*)
    end function
    subroutine geoplumb_add_output(handle, name, like, rank, lengths) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*), like(*)
      integer(c_int64_t), value :: rank
      integer(c_int64_t), intent(in) :: lengths(*)
    end subroutine
    subroutine geoplumb_add_gradient(handle, name, length, gradient) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: length
      real(c_double), intent(in) :: gradient(*)
    end subroutine
    subroutine geoplumb_reject(handle, name, cause) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*), cause(*)
    end subroutine
    subroutine geoplumb_fail(handle, cause) bind(C)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: cause(*)
    end subroutine
  end interface

contains

  ! False for an optional input that the user left out.
  logical function given(model, name)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    given = geoplumb_given(model%handle, trim(name)//c_null_char) /= 0
  end function

  ! Do not write to it.
  function input(model, name) result(values)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), pointer, contiguous :: values(:)
    values => array(geoplumb_input, model, name)
  end function

  real(dp) function number(model, name)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), pointer :: values(:)
    values => input(model, name)
    if (size(values) /= 1) call fail(model, '"'//trim(name)//'" is not one number')
    number = sum(values)
  end function

  ! Cut or padded to 256 characters. gfortran keeps the length of a deferred-length result in a
  ! static variable, which threads would share.
  character(256) function text(model, name)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    character(kind=c_char), pointer :: letters(:)
    type(c_ptr) :: address
    integer(c_int64_t) :: length, k
    address = geoplumb_text(model%handle, trim(name)//c_null_char, length)
    call c_f_pointer(address, letters, [length])
    text = ''
    do k = 1, min(length, len(text, c_int64_t))
      text(k:k) = letters(k)
    end do
  end function

  function extents(model, name)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    integer, allocatable :: extents(:)
    integer(c_int64_t) :: lengths(15), rank
    rank = geoplumb_extents(model%handle, trim(name)//c_null_char, lengths)
    extents = int(lengths(:rank))
  end function

  ! With the axes of the input `like`, or of this shape; with neither, one number.
  subroutine add_output(model, name, like, shape)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    character(*), intent(in), optional :: like
    integer, intent(in), optional :: shape(:)
    integer(c_int64_t), allocatable :: lengths(:)
    character(:), allocatable :: pattern
    allocate (lengths(0))
    if (present(shape)) lengths = shape
    pattern = c_null_char
    if (present(like)) pattern = trim(like)//c_null_char
    call geoplumb_add_output(model%handle, trim(name)//c_null_char, pattern, &
                             size(lengths, kind=c_int64_t), lengths)
  end subroutine

  function output(model, name) result(values)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), pointer, contiguous :: values(:)
    values => array(geoplumb_output, model, name)
  end function

  ! The derivative of the log posterior by each element of an output.
  function cotangent(model, name) result(values)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), pointer, contiguous :: values(:)
    values => array(geoplumb_cotangent, model, name)
  end function

  subroutine add_array_gradient(model, name, gradient)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), intent(in) :: gradient(:)
    call geoplumb_add_gradient(model%handle, trim(name)//c_null_char, &
                               size(gradient, kind=c_int64_t), gradient)
  end subroutine

  subroutine add_number_gradient(model, name, gradient)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), intent(in) :: gradient
    call add_array_gradient(model, name, [gradient])
  end subroutine

  ! This input is impossible: bad input in declare, and elsewhere a density of zero. Return after it.
  subroutine reject(model, name, cause)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name, cause
    call geoplumb_reject(model%handle, trim(name)//c_null_char, trim(cause)//c_null_char)
  end subroutine

  ! Stops the run with this message, in place of STOP. Return after it.
  subroutine fail(model, cause)
    type(model_call), intent(in) :: model
    character(*), intent(in) :: cause
    call geoplumb_fail(model%handle, trim(cause)//c_null_char)
  end subroutine

  function array(find, model, name) result(values)
    procedure(lookup) :: find
    type(model_call), intent(in) :: model
    character(*), intent(in) :: name
    real(dp), pointer, contiguous :: values(:)
    type(c_ptr) :: address
    integer(c_int64_t) :: length
    address = find(model%handle, trim(name)//c_null_char, length)
    call c_f_pointer(address, values, [length])
  end function

end module
