classdef Handle < handle
    % Owns a C handle, and frees it with the last reference to the object.

    properties (SetAccess = protected)
        count       % The number of points.
        ambientDim  % The number of coordinates of a point.
    end

    properties (Hidden, Transient, SetAccess = protected)
        % Transient, so that an object that was saved and loaded is empty and does not point at freed memory.
        address = uint64(0)
        progress = []
        cleanup
    end

    methods (Hidden)
        function varargout = call(self, command, varargin)
            [varargout{1:nargout}] = gpdm.internal.gateway(command, self.progress, self.address, varargin{:});
        end
    end

    methods (Access = protected)
        function adopt(self, kind, address, like)
            self.address = address;
            self.cleanup = gpdm.internal.releaser(kind, address);
            self.count = like.count;
            self.ambientDim = like.ambientDim;
            self.progress = like.progress;
        end

        function setOption(self, command, name, value)
            if ~(ischar(value) || isstring(value))
                value = sprintf('%.17g', gpdm.internal.numbers(name, value, 'double', [1 1]));
            end
            self.call(command, name, char(value));
        end

        function values = field(self, name, values, width)
            % A count-by-WIDTH matrix. Empty is zero, and a number or a single column is repeated.
            if nargin < 4
                width = 1;
            end
            if isequal(size(values), [0 0])
                values = 0;
            end
            sizes = num2cell(unique([self.count width; self.count 1; 1 1], 'rows'), 2);
            values = gpdm.internal.numbers(name, values, 'double', sizes{:}) + zeros(self.count, width);
        end
    end
end
