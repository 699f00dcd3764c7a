function build()
%BUILD Compiles the package's one MEX file for this MATLAB or Octave. It needs a C compiler, and is needed once.
    folder = fullfile(fileparts(mfilename('fullpath')), '+internal');
    previous = cd(folder);
    restore = onCleanup(@() cd(previous));
    if exist('OCTAVE_VERSION', 'builtin')
        mex('-DPASSML_OCTAVE', 'gateway.c', 'passml.c', '-ldl');
    else
        mex('gateway.c', 'passml.c', '-ldl');
    end
end
