classdef Cloud < gpdm.internal.Handle
    % CLOUD  The points of a manifold, one in each row.
    %   GPDM.CLOUD(POINTS, NAME, VALUE, ...) takes 'boundary', 'cells', 'normals', 'conormals', the options 'dimension',
    %   'threads' and 'weld', and 'progress': a function of the stage and its fraction that cancels by raising an error.

    methods
        function self = Cloud(points, varargin)
            defaults = struct('boundary', [], 'cells', [], 'normals', [], 'conormals', [], 'progress', []);
            [named, options] = gpdm.internal.settings(varargin, defaults);
            points = gpdm.internal.numbers('points', points, 'double', [NaN NaN]);
            like = struct('count', size(points, 1), 'ambientDim', size(points, 2), 'progress', named.progress);
            self.adopt('cloud', gpdm.internal.gateway('create_cloud', named.progress, [], points'), like);
            self.set(options{:});
            if ~isempty(named.cells)
                self.setCells(named.cells);
            end
            if ~isempty(named.normals)
                self.setNormals(named.normals);
            end
            if ~isempty(named.boundary)
                self.setBoundary(named.boundary);
            end
            if ~isempty(named.conormals)
                self.setConormals(named.conormals);
            end
        end

        function set(self, varargin)
            % Sets options, given as names and values.
            [~, options] = gpdm.internal.settings(varargin, struct());
            for k = 1:2:numel(options)
                self.setOption('cloud_set_option', options{k:k + 1});
            end
        end

        function setBoundary(self, tags)
            % Tags each point: 0 or false inside, and a positive number for each part of the boundary.
            self.call('cloud_set_boundary', gpdm.internal.numbers('boundary', tags, 'int32', [self.count 1]));
        end

        function setCells(self, cells)
            % Gives the cloud a mesh: a segment, polygon or solid in each row, as point numbers from 1.
            self.call('cloud_set_cells', gpdm.internal.numbers('cells', cells, 'int64', [NaN NaN])');
        end

        function setFacets(self, facets, tags)
            % Tags the boundary by facets of the cells, one in each row, in place of the tags of the points. TAGS is a
            % positive number for each, or for all. A facet that is listed again takes the later tag.
            facets = gpdm.internal.numbers('facets', facets, 'int64', [NaN NaN]);
            number = size(facets, 1);
            tags = gpdm.internal.numbers('tags', tags, 'int32', [number 1], [1 1]);
            self.call('cloud_set_facets', facets', tags + zeros(number, 1, 'int32'));
        end

        function setNormals(self, vectors)
            % Supplies the normals of a surface in space, one in each row, which keep apart sheets that touch.
            vectors = gpdm.internal.numbers('normals', vectors, 'double', [self.count self.ambientDim]);
            self.call('cloud_set_normals', vectors');
        end

        function setConormals(self, vectors)
            % Supplies outward conormals, one in each row. A zero row leaves that one to be estimated.
            vectors = gpdm.internal.numbers('conormals', vectors, 'double', [self.count self.ambientDim]);
            self.call('cloud_set_conormals', vectors');
        end

        function detectBoundary(self)
            % Finds the boundary and tags it with 1.
            self.call('cloud_detect_boundary');
        end

        function parts = numberBoundary(self)
            % Tags the separate parts of the boundary 1, 2, ..., and returns their number.
            parts = double(self.call('cloud_number_boundary'));
        end

        function tags = boundary(self)
            % The tags. With none set, they come from the cells, or else from detection.
            tags = double(self.call('cloud_get_boundary'));
        end

        function indices = cells(self)
            % The cells, given or rebuilt, one in each row as point numbers from 1.
            indices = double(self.call('cloud_get_cells'))';
        end

        function w = weights(self)
            % Quadrature weights: w' * u approximates the integral of u.
            w = self.call('cloud_get_weights');
        end

        function w = boundaryWeights(self)
            % Quadrature weights for the boundary, 0 inside.
            w = self.call('cloud_get_boundary_weights');
        end

        function d = dimension(self)
            % The dimension of the manifold: that of the option or the cells, or else the estimate.
            d = double(self.call('cloud_get_dimension'));
        end

        function d = distance(self, sources)
            % The geodesic distance from the nearest of some points, given by their numbers or by a logical mask.
            if islogical(sources)
                sources = find(gpdm.internal.numbers('sources', sources, 'double', [self.count 1]));
            end
            d = self.call('cloud_distance', gpdm.internal.numbers('sources', sources(:), 'int64', [NaN 1]));
        end

        function d = boundaryDistance(self, tag)
            % The geodesic distance from the boundary with a tag, or from all of it.
            if nargin < 2
                tag = 0;
            end
            d = self.call('cloud_boundary_distance', gpdm.internal.numbers('tag', tag, 'int32', [1 1]));
        end

        function tangents = frames(self)
            % Orthonormal tangents, count-by-n-by-dimension.
            tangents = reshape(self.call('cloud_get_frames')', self.count, self.ambientDim, []);
        end

        function vectors = normals(self)
            % Unit normals of a surface in space or a plane curve, all to one side: the outside of a closed piece.
            vectors = self.call('cloud_get_normals')';
        end

        function curvature = meanCurvature(self)
            % The mean of the principal curvatures, which is 1/r on a sphere.
            curvature = self.call('cloud_get_mean_curvature');
        end

        function density = samplingDensity(self)
            % An estimate of the probability density that the points were drawn from.
            density = self.call('cloud_get_sampling_density');
        end

        function curvature = gaussianCurvature(self)
            % The Gaussian curvature of a surface.
            curvature = self.call('cloud_get_gaussian_curvature');
        end

        function vectors = gradient(self, u)
            % The tangential gradient of u, one vector in each row, and one page for each column of u.
            if size(u, 2) <= 1
                vectors = self.call('cloud_gradient', self.field('u', u))';
            else
                vectors = self.call('cloud_gradient_columns', self.field('u', u, size(u, 2)));
                vectors = permute(reshape(vectors, self.ambientDim, self.count, []), [2 1 3]);
            end
        end

        function values = divergence(self, vectors)
            % The divergence along the manifold of a field with one vector in each row.
            vectors = gpdm.internal.numbers('field', vectors, 'double', [self.count self.ambientDim]);
            values = self.call('cloud_divergence', vectors');
        end

        function derivative = normalDerivative(self, u)
            % The outward normal derivative of u, 0 inside.
            derivative = self.call('cloud_normal_derivative', self.field('u', u));
        end

        function values = interpolate(self, u, targets)
            % The columns of u at other points of the manifold, one in each row.
            u = gpdm.internal.numbers('u', u, 'double', [self.count NaN]);
            targets = gpdm.internal.numbers('targets', targets, 'double', [NaN self.ambientDim]);
            values = self.call('cloud_interpolate', u, targets');
        end

        function description = report(self)
            % The cloud's size, dimension, spacing, pieces, boundary and warnings, as a struct.
            description = jsondecode(self.call('cloud_get_report'));
        end
    end
end
