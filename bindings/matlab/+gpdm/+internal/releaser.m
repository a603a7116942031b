function cleanup = releaser(kind, address)
% Frees a handle when the result is cleared. It is a function of its own so that the closure holds no object.
cleanup = onCleanup(@() gpdm.internal.gateway(['destroy_' kind], [], address));
end
