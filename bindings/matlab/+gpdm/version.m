function text = version()
% VERSION  The version of the library that is loaded.
text = gpdm.internal.gateway('version', []);
end
