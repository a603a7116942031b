function converted = numbers(name, values, type, varargin)
% VALUES as a full array of class TYPE, if its size is one of those that follow. NaN in a size is any length.
if ~(isnumeric(values) || islogical(values)) || ~isreal(values)
    error('gpdm:argument', '%s needs real numbers', name);
end
given = size(values);
padded = @(wanted) [given, ones(1, numel(wanted) - numel(given))];
fits = @(wanted) numel(given) <= numel(wanted) && all(padded(wanted) == wanted | isnan(wanted));
if ~any(cellfun(fits, varargin))
    words = @(lengths) strrep(regexprep(num2str(lengths), ' +', '-by-'), 'NaN', 'any');
    choices = strjoin(cellfun(words, varargin, 'UniformOutput', false), ' or ');
    error('gpdm:argument', '%s is %s, but must be %s', name, words(given), choices);
end
converted = cast(full(values), type);
if isinteger(converted) && ~isequal(double(converted), double(values))
    error('gpdm:argument', '%s needs whole numbers that fit in %s', name, type);
end
end
