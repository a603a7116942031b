function build_gpdm(prefix)
% BUILD_GPDM  Compiles the gateway of the gpdm package against the library that is installed under PREFIX.
here = fileparts(mfilename('fullpath'));
lib = fullfile(prefix, 'lib');
target = fullfile(here, '+gpdm', '+internal', 'gateway');
common = {fullfile(here, 'gateway.cpp'), ['-I' fullfile(prefix, 'include')], ['-L' lib], '-lgpdm'};
if exist('OCTAVE_VERSION', 'builtin')
    [output, status] = mkoctfile('--mex', common{:}, ['-Wl,-rpath,' lib], '-o', [target '.mex']);
    assert(status == 0, 'gpdm:build', 'the gateway did not compile: %s', output);
else
    mex(common{:}, ['LDFLAGS=$LDFLAGS -Wl,-rpath,' lib], '-output', target);
end
end
