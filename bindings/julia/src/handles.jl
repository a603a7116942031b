# Handles, errors, and the checks of arrays.

"A call failed, and left its objects usable. `status` is one of the `GPDM.GPDM_ERROR_` constants."
struct GPDMError <: Exception
    status::Int32
    message::String
end

Base.showerror(io::IO, e::GPDMError) = print(io, "GPDMError: ", e.message)

# Each has the fields `address` and `relay`. The library holds a pointer to the relay, so all keep it alive.
abstract type Handle end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) = handle.address

"Frees the handle now instead of at garbage collection. Objects made from it stay usable."
Base.close(handle::Handle) = finalize(handle)

function owning(handle::Handle, destroy)
    return finalizer(handle) do object
        destroy(object.address)
        object.address = C_NULL
    end
end

# Where the callback keeps an exception, which must not unwind through the library.
mutable struct Relay
    progress::Any
    failure::Any
end

function relay_progress(stage::Cstring, fraction::Float64, data::Ptr{Cvoid})::Int32
    relay = unsafe_pointer_to_objref(data)::Relay
    try
        relay.progress(unsafe_string(stage), fraction)
        return 0
    catch failure
        relay.failure = failure
        return 1
    end
end

function check(relay::Relay, status)
    failure, relay.failure = relay.failure, nothing
    failure === nothing || throw(failure)
    status == GPDM_SUCCESS || throw(GPDMError(status, unsafe_string(gpdm_last_error())))
    return nothing
end

check(handle::Handle, status) = check(handle.relay, status)

"""
    Context(; comm, progress)

One process, or the ranks of the communicator whose Fortran handle is `comm`. `progress(stage, fraction)` is called
during long calls, and cancels by throwing.
"""
mutable struct Context <: Handle
    address::Ptr{Cvoid}
    relay::Relay
    rank::Int
    ranks::Int
end

function Context(; comm::Union{Integer,Nothing} = nothing, progress = nothing)
    relay, out = Relay(progress, nothing), Ref(C_NULL)
    check(relay, comm === nothing ? gpdm_context_create(out) : gpdm_context_create_mpi(comm, out))
    rank, ranks = Ref{Int32}(0), Ref{Int32}(0)
    check(relay, gpdm_context_get_rank(out[], rank, ranks))
    context = owning(Context(out[], relay, rank[], ranks[]), gpdm_context_destroy)
    if progress !== nothing
        callback = @cfunction(relay_progress, Int32, (Cstring, Float64, Ptr{Cvoid}))
        check(relay, gpdm_context_set_progress(context, callback, pointer_from_objref(relay)))
    end
    return context
end

# Calls `f` on the handle and the arguments. An ArgumentError among them makes that call fail with its message, on
# all ranks; throwing it at once would leave the others waiting.
function call(f, handle::Handle, arguments...)
    refused = findfirst(argument -> argument isa ArgumentError, arguments)
    passed = map(argument -> argument isa ArgumentError || argument === nothing ? C_NULL : argument, arguments)
    refused === nothing || gpdm_fail_next_call(arguments[refused].msg)
    return check(handle, f(handle, passed...))
end

# The result of a function whose last argument is an array to fill.
function filled(f, handle::Handle, shape::Tuple, arguments...)
    result = Array{Float64}(undef, shape)
    call(f, handle, arguments..., result)
    return result
end

function text(f, handle::Handle)
    out = Ref(Cstring(C_NULL))
    return GC.@preserve handle begin
        call(f, handle, out)
        unsafe_string(out[])
    end
end

# `values` as a dense array of this element type if it has the shape, and otherwise an ArgumentError for `call`.
function dense(T::Type, name, values, shape::Tuple)
    values isa AbstractArray{<:Real} || return ArgumentError("$(name) must be an array of real numbers")
    size(values) == shape || return ArgumentError("$(name) has size $(size(values)), but needs $(shape)")
    if T <: Integer && !all(value -> isinteger(value) && typemin(T) <= value <= typemax(T), values)
        return ArgumentError("$(name) needs whole numbers that fit in $(T)")
    end
    return convert(Array{T}, values)
end

# As `dense`, but a number is repeated, and `nothing` stays for zero.
field(name, values, shape::Tuple) = dense(Float64, name, values, shape)
field(name, value::Real, shape::Tuple) = fill(Float64(value), shape)
field(name, ::Nothing, shape::Tuple) = nothing
